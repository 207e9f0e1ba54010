# yaml-language-server: $schema=relaysim.schema.json
#
# Does switched relaying still pay on the link that a journal asks for today? It needs Sionna.
# docs/link.md defines the settings, and docs/today.md reads the results.

realizations: 10000
snr_db: {start: 10, stop: 40, step: 2.5}

experiments:
  position:
    title: The relay's position
    relay_position: [0.1, 0.3, 0.5, 0.7, 0.9]
    direct_gain_db: 0 # the users are at the distance 1
    snr_db: 10
    realizations: 4000
    curves:
      - {scheme: [sr, sr_thp, relay_mmse, joint_mmse, decode_forward, no_relay]}
    figure:
      x: relay_position
      caption: >-
        SER with a path-loss exponent of 3 and a direct link. Users of the linear schemes combine
        both slots, and only Joint MMSE designs for that.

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

  bicm: &long_blocks
    title: What an ideal code could carry
    block_length: 100
    direct_gain_db: -10
    snr_db: {start: 0, stop: 25, step: 2.5}
    realizations: 2000
    metrics: [bicm_rate]
    curves:
      - {scheme: [sr, sr_thp, relay_mmse, decode_forward, no_relay]}
    figure:
      metric: bicm_rate
      caption: BICM rate of a symbol vector, which takes two slots with a relay and one without.

  coded:
    <<: *long_blocks
    title: 5G NR LDPC at rate 1/2
    code: nr_ldpc
    snr_db: {start: 7.5, stop: 22.5, step: 2.5}
    realizations: 500
    figure:
      metric: goodput
      caption: Information bits delivered per channel use, after slots and side information.
    more_figures:
      bler: {metric: coded_bler, caption: "The share of codewords lost, each of 200 bits."}

  coded_lightly:
    <<: *long_blocks
    title: 5G NR LDPC at rate 5/6
    code: nr_ldpc
    code_rate: 5/6
    snr_db: {start: 12.5, stop: 25, step: 2.5}
    realizations: 500
    curves:
      - {scheme: [sr_thp, relay_mmse]}
    figure: {metric: coded_bler, caption: The share of codewords lost.}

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

  - &modulo
    id: bicm-half
    statement: At a BICM rate of 6 bits in 12, SR-THP gains over Relay MMSE
    experiment: bicm
    metric: bicm_rate
    curve: {scheme: sr_thp}
    against: {scheme: relay_mmse}
    target: 6
    claimed: 0
  - <<: *modulo
    id: bicm-high
    statement: At a BICM rate of 11 bits in 12, SR-THP gains over Relay MMSE
    target: 11
  - &coded
    <<: *modulo
    id: coded-thp
    statement: At rate 1/2 and a BLER of 0.1, SR-THP gains over Relay MMSE
    experiment: coded
    metric: coded_bler
    target: 0.1
  - <<: *coded
    id: coded-lightly-thp
    statement: At rate 5/6 and a BLER of 0.1, SR-THP gains over Relay MMSE
    experiment: coded_lightly
  - <<: *coded
    id: coded-sr
    statement: At rate 1/2 and a BLER of 0.1, SR gains over Relay MMSE
    curve: {scheme: sr}
  - <<: *coded
    id: coded-decode-forward
    statement: At rate 1/2 and a BLER of 0.1, SR-THP gains over decode-and-forward
    against: {scheme: decode_forward}
  - id: goodput
    statement: SR-THP delivers more than no relay does, at every SNR
    experiment: coded
    kind: ordering
    metric: goodput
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

report:
  title: Does switched relaying still pay?
  introduction: >-
    The published scheme (SR) and its modulo variant (SR-THP) on a wider link: with geometry, a
    direct path, several relays, pilots, coding and 3GPP channels. Each claim is put in their favour,
    and is relaysim's own.
