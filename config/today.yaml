# yaml-language-server: $schema=relaysim.schema.json
#
# Does switched relaying still pay on the link that a journal asks for today? It needs Sionna.
# docs/link.md defines the settings, and docs/today.md reads the results.

realizations: 10000
snr_db: {start: 10, stop: 40, step: 2.5}
user_gain_bits: 6 # modulo receivers need their gain, and SR-THP pays for it

experiments:
  position:
    title: The relay's position
    relay_position: [0.1, 0.3, 0.5, 0.7, 0.9]
    direct_gain_db: 0 # the users are at the distance 1
    snr_db: 10
    realizations: 4000
    curves:
      - {scheme: [sr, sr_closed_form, sr_thp, relay_mmse, joint_mmse, decode_forward, no_relay]}
    figure:
      x: relay_position
      caption: >-
        SER with a path-loss exponent of 3 and a direct link. Users of the linear schemes combine
        both slots, and only Joint MMSE designs for that. SR fixes the users' gain at 1, so it
        cannot use a stronger hop; its closed form can.

  relays:
    title: More relays, or more index bits
    snr_db: {start: 10, stop: 30, step: 2.5}
    curves:
      - {scheme: sr, relays: 1, index_bits: [6, 10]}
      - {scheme: sr, relays: 4, index_bits: 4}
      - {scheme: sr, relays: 16, index_bits: 2}
      - {scheme: relay_mmse, relays: [1, 4]}
    figure:
      caption: The SR curves other than B = 10 all spend six bits on the relay and the entry.

  pilots:
    title: Estimates from pilots
    csi: pilots
    curves:
      - {scheme: [sr, sr_thp, relay_mmse], csi_delay: [0, 0.02]}
    figure:
      caption: SER with six pilots on each hop, fresh and aged.

  ageing:
    title: Ageing
    csi: pilots
    snr_db: 25
    csi_delay: [0, 0.01, 0.02, 0.03, 0.05, 0.1]
    curves:
      - {scheme: [sr, sr_thp, relay_mmse]}
    figure:
      x: csi_delay
      caption: SER against the Doppler shift times the age of the estimates.

  bicm:
    title: What an ideal code could carry
    block_length: 100
    snr_db: {start: 0, stop: 25, step: 2.5}
    realizations: 2000
    metrics: [bicm_rate]
    curves:
      - {scheme: [sr, sr_closed_form, sr_thp, relay_mmse, joint_mmse]}
    figure:
      metric: bicm_rate
      caption: BICM rate of a vector of six QPSK symbols, without a direct link.

  # Decoding takes most of the time, so each curve has only the SNRs around a BLER of 0.1.
  code_rates:
    title: 5G NR LDPC at three rates
    block_length: 100
    code: nr_ldpc
    realizations: 400
    curves:
      - {code_rate: 1/5, scheme: [sr_thp, joint_mmse], snr_db: "4:1.5:8.5"}
      - {code_rate: 1/5, scheme: relay_mmse, snr_db: "5.5:1.5:10"}
      - {code_rate: 1/2, scheme: sr_thp, snr_db: "9:1:12"}
      - {code_rate: 1/2, scheme: joint_mmse, snr_db: "9:2:15"}
      - {code_rate: 1/2, scheme: relay_mmse, snr_db: "13:2:19"}
      - {code_rate: 5/6, scheme: sr_thp, snr_db: "14:1:17"}
      - {code_rate: 5/6, scheme: joint_mmse, snr_db: "17:2:23"}
      - {code_rate: 5/6, scheme: relay_mmse, snr_db: "19:3:28"}
    figure:
      metric: coded_bler
      panels: code_rate
      caption: The share of codewords lost, each of 200 bits, without a direct link.

  goodput:
    title: Goodput at rate 1/2
    block_length: 100
    code: nr_ldpc
    direct_gain_db: -10
    snr_db: {start: 7.5, stop: 22.5, step: 2.5}
    realizations: 200
    curves:
      - {scheme: [sr, sr_thp, relay_mmse, decode_forward, no_relay]}
      - {scheme: [sr_thp, joint_mmse], modulation: 16qam} # to make up for the second slot
    figure:
      metric: goodput
      caption: >-
        Information bits delivered per channel use, after slots and side information. The direct
        link is 10 dB weaker than each hop.

  adaptation:
    title: Goodput with link adaptation
    block_length: 50
    code: nr_ldpc
    code_rate: [1/2, 3/4]
    direct_gain_db: -10
    realizations: 100
    scheme: [sr, sr_thp, relay_mmse, no_relay]
    curves:
      - {modulation: [qpsk, 16qam], snr_db: "10:5:30"}
      - {modulation: 64qam, snr_db: "20:5:30"}
    figure:
      metric: goodput
      best: [modulation, code_rate]
      caption: >-
        Goodput with the best of six modulations and code rates at each SNR. The direct link is
        10 dB weaker than each hop.
    tables:
      goodput: {metrics: goodput, best: [modulation, code_rate]}

  tr38901:
    title: 3GPP channels
    channel_model: tr38901
    options: {profile: [cdl_c, umi]}
    csi: pilots
    snr_db: {start: 10, stop: 60, step: 5}
    realizations: 4000
    curves:
      - {scheme: [sr, sr_thp, relay_mmse]}
    figure:
      panels: profile
      caption: SER at 3.5 GHz, with half-wavelength line arrays and estimates from pilots.

  scheduling:
    title: 3GPP channels with a scheduler
    channel_model: tr38901
    options: {profile: umi}
    csi: pilots
    user_pool: 20
    user_antennas: [1, 2]
    snr_db: {start: 10, stop: 60, step: 5}
    realizations: 4000
    curves:
      - {scheme: [sr, sr_thp, relay_mmse, joint_mmse]}
    figure:
      panels: user_antennas
      caption: SER on UMi channels, where a semi-orthogonal scheduler picks six of twenty users.

  scheduling_rayleigh:
    title: Rayleigh channels with a scheduler
    csi: pilots
    user_pool: 20
    user_antennas: [1, 2]
    snr_db: {start: 5, stop: 30, step: 2.5}
    curves:
      - {scheme: [sr, sr_thp, relay_mmse, joint_mmse]}
    figure:
      panels: user_antennas
      caption: The same, where the first hop is far better conditioned.

# A claimed gain of zero only asks which curve is ahead.
claims:
  - &position
    id: position-sr
    statement: SR beats Relay MMSE at every position
    experiment: position
    kind: ordering
    order: [{scheme: sr}, {scheme: relay_mmse}]
    for_each: relay_position
  - <<: *position
    id: position-closed-form
    statement: SR's closed form beats Relay MMSE at every position
    order: [{scheme: sr_closed_form}, {scheme: relay_mmse}]
  - <<: *position
    id: position-thp
    statement: SR-THP beats Relay MMSE at every position
    order: [{scheme: sr_thp}, {scheme: relay_mmse}]
  - id: position-joint
    statement: Midway, SR-THP beats a Joint MMSE that uses the direct link
    experiment: position
    kind: ordering
    order: [{scheme: sr_thp, relay_position: 0.5}, {scheme: joint_mmse, relay_position: 0.5}]

  - &relays
    id: relays-or-entries
    statement: With six bits, four relays gain over one
    experiment: relays
    curve: {scheme: sr, relays: 4}
    against: {scheme: sr, index_bits: 6}
    target: 5e-2
    claimed: 0
  - <<: *relays
    id: relays-or-bits
    statement: Four relays and six bits gain over one relay and ten
    against: {scheme: sr, index_bits: 10}
  - <<: *relays
    id: relays-baseline
    statement: With four relays each, SR gains over Relay MMSE
    against: {scheme: relay_mmse, relays: 4}

  - &pilots
    id: pilots-sr
    statement: With pilots, SR gains over Relay MMSE
    experiment: pilots
    curve: {scheme: sr, csi_delay: 0}
    against: {scheme: relay_mmse, csi_delay: 0}
    target: 2e-2
    claimed: 0
  - <<: *pilots
    id: pilots-thp
    statement: With pilots, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, csi_delay: 0}
  - id: ageing-thp
    statement: SR-THP beats Relay MMSE at every delay
    experiment: ageing
    kind: ordering
    order: [{scheme: sr_thp}, {scheme: relay_mmse}]
    for_each: csi_delay

  - &bicm
    id: bicm-3-joint
    statement: At a BICM rate of 3 bits in 12, SR-THP gains over Joint MMSE
    experiment: bicm
    metric: bicm_rate
    curve: {scheme: sr_thp}
    against: {scheme: joint_mmse}
    target: 3
    claimed: 0
  - <<: *bicm
    id: bicm-6-joint
    statement: At a BICM rate of 6 bits in 12, SR-THP gains over Joint MMSE
    target: 6
  - <<: *bicm
    id: bicm-10-joint
    statement: At a BICM rate of 10 bits in 12, SR-THP gains over Joint MMSE
    target: 10
  - <<: *bicm
    id: bicm-3-linear
    statement: At a BICM rate of 3 bits in 12, SR-THP gains over SR's closed form
    against: {scheme: sr_closed_form}
  - <<: *bicm
    id: bicm-6-linear
    statement: At a BICM rate of 6 bits in 12, SR-THP gains over SR's closed form
    against: {scheme: sr_closed_form}
    target: 6
  - <<: *bicm
    id: bicm-10-linear
    statement: At a BICM rate of 10 bits in 12, SR-THP gains over SR's closed form
    against: {scheme: sr_closed_form}
    target: 10
  - <<: *bicm
    id: bicm-3-mmse
    statement: At a BICM rate of 3 bits in 12, SR-THP gains over Relay MMSE
    against: {scheme: relay_mmse}
  - <<: *bicm
    id: bicm-6-mmse
    statement: At a BICM rate of 6 bits in 12, SR-THP gains over Relay MMSE
    against: {scheme: relay_mmse}
    target: 6
  - <<: *bicm
    id: bicm-10-mmse
    statement: At a BICM rate of 10 bits in 12, SR-THP gains over Relay MMSE
    against: {scheme: relay_mmse}
    target: 10

  - &coded
    id: coded-low-joint
    statement: At rate 1/5 and a BLER of 0.1, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, code_rate: 1/5}
    against: {scheme: joint_mmse, code_rate: 1/5}
    experiment: code_rates
    metric: coded_bler
    target: 0.1
    claimed: 0
  - <<: *coded
    id: coded-half-joint
    statement: At rate 1/2 and a BLER of 0.1, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, code_rate: 1/2}
    against: {scheme: joint_mmse, code_rate: 1/2}
  - <<: *coded
    id: coded-high-joint
    statement: At rate 5/6 and a BLER of 0.1, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, code_rate: 5/6}
    against: {scheme: joint_mmse, code_rate: 5/6}
  - <<: *coded
    id: coded-low-mmse
    statement: At rate 1/5 and a BLER of 0.1, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, code_rate: 1/5}
    against: {scheme: relay_mmse, code_rate: 1/5}
  - <<: *coded
    id: coded-half-mmse
    statement: At rate 1/2 and a BLER of 0.1, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, code_rate: 1/2}
    against: {scheme: relay_mmse, code_rate: 1/2}
  - <<: *coded
    id: coded-high-mmse
    statement: At rate 5/6 and a BLER of 0.1, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, code_rate: 5/6}
    against: {scheme: relay_mmse, code_rate: 5/6}

  - &goodput
    id: goodput-sr
    statement: For a goodput of 2.5, SR gains over no relay
    experiment: goodput
    metric: goodput
    curve: {scheme: sr}
    against: {scheme: no_relay}
    target: 2.5
    claimed: 0
  - <<: *goodput
    id: goodput-thp
    statement: For a goodput of 2.5, SR-THP gains over no relay
    curve: {scheme: sr_thp, modulation: qpsk}
  - <<: *goodput
    id: goodput-decode-forward
    statement: For a goodput of 2.5, SR-THP gains over decode-and-forward
    curve: {scheme: sr_thp, modulation: qpsk}
    against: {scheme: decode_forward}
  - <<: *goodput
    id: goodput-16qam
    statement: For a goodput of 5, SR-THP with 16-QAM gains over no relay
    curve: {scheme: sr_thp, modulation: 16qam}
    target: 5
  - <<: *goodput
    id: goodput-joint
    statement: For a goodput of 5 with 16-QAM, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, modulation: 16qam}
    against: {scheme: joint_mmse}
    target: 5

  - &adaptation
    id: adaptation-thp
    statement: With link adaptation, SR-THP delivers more than Relay MMSE at every SNR
    experiment: adaptation
    kind: ordering
    metric: goodput
    best: [modulation, code_rate]
    order: [{scheme: sr_thp}, {scheme: relay_mmse}]
  - <<: *adaptation
    id: adaptation-sr
    statement: With link adaptation, SR delivers more than Relay MMSE at every SNR
    order: [{scheme: sr}, {scheme: relay_mmse}]
  - <<: *adaptation
    id: adaptation-no-relay
    statement: With link adaptation, SR-THP delivers more than no relay at every SNR
    order: [{scheme: sr_thp}, {scheme: no_relay}]

  - &gpp
    id: umi-sr
    statement: On UMi channels, SR gains over Relay MMSE
    experiment: tr38901
    curve: {scheme: sr, profile: umi}
    against: {scheme: relay_mmse, profile: umi}
    target: 5e-2
    claimed: 0
  - <<: *gpp
    id: umi-thp
    statement: On UMi channels, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, profile: umi}
  - <<: *gpp
    id: cdl-thp
    statement: On CDL-C channels, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, profile: cdl_c}
    against: {scheme: relay_mmse, profile: cdl_c}

  - &scheduled
    id: scheduled-sr
    statement: With a scheduler, SR gains over Relay MMSE
    experiment: scheduling
    curve: {scheme: sr, user_antennas: 1}
    against: {scheme: relay_mmse, user_antennas: 1}
    target: 5e-2
    claimed: 0
  - <<: *scheduled
    id: scheduled-thp
    statement: With a scheduler, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, user_antennas: 1}
  - <<: *scheduled
    id: two-antennas-sr
    statement: With a scheduler and two antennas, SR gains over Relay MMSE
    curve: {scheme: sr, user_antennas: 2}
    against: {scheme: relay_mmse, user_antennas: 2}
  - <<: *scheduled
    id: two-antennas-thp
    statement: With a scheduler and two antennas, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, user_antennas: 2}
    against: {scheme: relay_mmse, user_antennas: 2}
  - <<: *scheduled
    id: scheduled-joint
    statement: With a scheduler, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, user_antennas: 1}
    against: {scheme: joint_mmse, user_antennas: 1}
  - <<: *scheduled
    id: two-antennas-joint
    statement: With a scheduler and two antennas, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, user_antennas: 2}
    against: {scheme: joint_mmse, user_antennas: 2}

  - &rayleigh
    <<: *scheduled
    id: rayleigh-scheduled-sr
    statement: With a scheduler on Rayleigh channels, SR gains over Relay MMSE
    experiment: scheduling_rayleigh
    target: 2e-2
  - <<: *rayleigh
    id: rayleigh-scheduled-thp
    statement: With a scheduler on Rayleigh channels, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, user_antennas: 1}
  - <<: *rayleigh
    id: rayleigh-two-antennas-sr
    statement: With a scheduler and two antennas on Rayleigh channels, SR gains over Relay MMSE
    curve: {scheme: sr, user_antennas: 2}
    against: {scheme: relay_mmse, user_antennas: 2}
  - <<: *rayleigh
    id: rayleigh-two-antennas-thp
    statement: With a scheduler and two antennas on Rayleigh channels, SR-THP gains over Relay MMSE
    curve: {scheme: sr_thp, user_antennas: 2}
    against: {scheme: relay_mmse, user_antennas: 2}
  - <<: *rayleigh
    id: rayleigh-scheduled-joint
    statement: With a scheduler on Rayleigh channels, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, user_antennas: 1}
    against: {scheme: joint_mmse, user_antennas: 1}
  - <<: *rayleigh
    id: rayleigh-two-antennas-joint
    statement: With a scheduler and two antennas on Rayleigh channels, SR-THP gains over Joint MMSE
    curve: {scheme: sr_thp, user_antennas: 2}
    against: {scheme: joint_mmse, user_antennas: 2}

report:
  title: Does switched relaying still pay?
  introduction: >-
    The published scheme (SR) and its modulo variant (SR-THP) on a wider link: with geometry, a
    direct path, several relays, pilots, coding, link adaptation, scheduling and 3GPP channels.
    Each claim is put in their favour, and is relaysim's own.
