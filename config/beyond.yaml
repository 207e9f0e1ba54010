# yaml-language-server: $schema=relaysim.schema.json
#
# Schemes that keep the paper's relay and side information. None of them is the paper's.
# docs/beyond.md has the derivations.

error_variance: 0.002
realizations: 10000
snr_db: {start: 0, stop: 40, step: 2}

experiments:
  headline:
    title: The same relay and the same side information
    curves:
      - {scheme: [sr, relay_mmse, decode_forward, sr_constructive]}
      - {scheme: sr_vp, snr_db: {start: 0, stop: 26, step: 2}} # then too few errors are left to count
    figure:
      caption: >-
        SER of the published scheme, two baselines and two new schemes. The users of SR-VP take a modulo, and
        are given one gain for each block.
    more_figures:
      relay_power:
        metric: relay_power_used
        caption: Relay power used. The published design leaves much of it unspent.

  qam:
    title: 16-QAM
    modulation: 16qam
    error_variance: 0.0005
    snr_db: {start: 10, stop: 44, step: 2}
    curves:
      - {scheme: [relay_mmse, decode_forward, sr_constructive]}
      - {scheme: sr_vp, snr_db: &countable {start: 10, stop: 34, step: 2}}
      - {scheme: sr_vp, snr_db: *countable, user_gain_bits: 6, label: "SR-VP, 6-bit g"}
    figure:
      caption: >-
        Only the outer points can move constructively, but every point has images on the lattice.
        Users are given their gains exactly, unless the legend says otherwise.

  user_gain:
    title: Sending the users their gain
    snr_db: {start: 10, stop: 26, step: 2}
    curves:
      - {scheme: relay_mmse}
      - {scheme: sr_vp}
      - {scheme: sr_vp, user_gain_bits: 6, label: "SR-VP, 6-bit g"}
      - {scheme: sr_vp, user_gain_bits: 2, label: "SR-VP, 2-bit g"}
    figure:
      caption: The BS rounds g up to a level, and sends a weaker signal to match.

  split:
    title: The modulo's share, and the switching's
    snr_db: {start: 10, stop: 26, step: 2}
    curves:
      - {scheme: relay_mmse}
      - {scheme: sr_thp, index_bits: [0, 6]}
      - {scheme: [sr_vp, svd_thp]}
    figure:
      caption: >-
        With B = 0 the relay has one fixed matrix. The relay of SVD-THP knows both hops, and joins
        their modes.

  tails:
    title: Error floors and diversity
    estimator: rare_event
    realizations: 1000
    curves:
      - {scheme: [sr, relay_mmse], error_variance: [0.002, 0], snr_db: "20:20:80"}
      - {scheme: sr_vp, snr_db: [20, 30, 40, 60, 80]}
      - {scheme: sr_vp, error_variance: 0, snr_db: [20, 30, 35, 40]}
    figure:
      guides: [1, 6]
      caption: SER from the rare-event estimator, with the paper's estimates and with perfect ones.
    tables:
      floors: {only: {error_variance: 0.002}, at_snr_db: 80}

  floor:
    title: The error floor
    error_variance: 0.01
    snr_db: {start: 20, stop: 60, step: 10}
    curves:
      - {scheme: relay_mmse}
      - {scheme: sr_vp, gain_bits: null, label: "SR-VP, exact β and g"}
      - {scheme: sr_vp, label: "SR-VP, 6-bit β"}
      - {scheme: sr_vp, user_gain_bits: 6, label: "SR-VP, 6-bit β and g"}
    figure:
      caption: Five times the paper's estimation error lifts the floor to where it can be counted.

  low_snr:
    title: Low SNR
    snr_db: {start: -10, stop: 10, step: 5}
    curves:
      - {scheme: [relay_mmse, sr_closed_form, sr_vp]}
    figure:
      yscale: linear
      caption: Folding gives every symbol neighbours on all sides, which costs where noise rules.

  few_users:
    title: Two users
    users: 2
    snr_db: {start: 0, stop: 12, step: 2}
    curves:
      - {scheme: [relay_mmse, decode_forward, sr_vp]}
    figure:
      caption: With antennas to spare, there is little interference for the modulo to remove.

  non_square:
    title: More antennas than users
    bs_antennas: 8
    relay_antennas: 6
    users: 4
    snr_db: {start: 6, stop: 18, step: 2}
    curves:
      - {scheme: [relay_mmse, sr_constructive, sr_vp]}
    figure:
      caption: SER where the BS and the relay have antennas to spare.

  wrong_index:
    title: A wrong index
    snr_db: {start: 10, stop: 34, step: 4}
    curves:
      - {scheme: relay_mmse, label: Relay MMSE}
      - {scheme: sr_vp, side_info_error: [0.001, 0.01]}
      - {scheme: sr_vp, side_info_error: 0.01, side_info_code: golay}
    figure:
      caption: >-
        A wrong index loses the block, so uncoded signalling errors set the floor. Relay MMSE
        is given its matrix without error.

  yardsticks:
    title: Linear precoding, and its yardsticks
    snr_db: {start: 18, stop: 30, step: 2}
    curves:
      - {scheme: [sr, sr_closed_form, relay_mmse, best_unitary, joint_mmse, sr_constructive]}
    figure:
      caption: >-
        The unitary matrix of least MSE shows what a larger codebook could still give the closed
        form. Joint MMSE sends the relay a full matrix.

  selection:
    title: Selection rules
    snr_db: 30
    gain_bits: null
    curves:
      - {scheme: [sr, sr_closed_form, sr_constructive], selection: [distance, mse, ser]}
    figure:
      x: selection
      yscale: linear
      caption: SER by the rule that chooses the entry.

  protection:
    title: Protected side information
    error_variance: 0.006
    codebook: msc # as in the paper's Figure 7
    curves:
      - {scheme: sr}
      - {scheme: sr, side_info_error: [0.001, 0.01]}
      - {scheme: sr, side_info_error: 0.01, side_info_code: [hamming, golay]}
    figure:
      caption: The link of the paper's Figure 7, with and without a code over the side information.

  codebooks_correlated: &codebooks
    title: Codebook design under receive correlation
    tx_correlation: 0.8
    rx_correlation: 0.8
    index_bits: 2
    snr_db: 25
    curves:
      - {scheme: sr, codebook: [random, msc, lloyd], codebook_seed: {start: 0, stop: 7}}
    figure:
      x: codebook_seed
      yscale: linear
      caption: SER of independent draws of each design, on channels that none was trained on.

  codebooks_white:
    <<: *codebooks
    title: Codebook design without correlation
    tx_correlation: 0
    rx_correlation: 0

claims:
  - &gain
    id: vp-mmse
    statement: SR-VP gains over Relay MMSE
    experiment: headline
    curve: SR-VP
    against: Relay MMSE
    target: 2e-2
    claimed: 8
  - &qam
    <<: *gain
    id: vp-qam
    statement: "16-QAM: SR-VP gains over Relay MMSE"
    experiment: qam
    target: 5e-2
    claimed: 11
  - <<: *gain
    id: vp-user-gain
    statement: SR-VP gains over Relay MMSE, with g in 6 bits
    experiment: user_gain
    curve: {user_gain_bits: 6}
  - <<: *qam
    id: vp-qam-user-gain
    statement: "16-QAM: SR-VP gains over Relay MMSE, with g in 6 bits"
    curve: {user_gain_bits: 6}
  - &bits
    id: user-gain-efficiency
    statement: The efficiency with g in 6 bits
    experiment: user_gain
    kind: efficiency
    curve: {user_gain_bits: 6}
    claimed: 85%
  - <<: *bits
    id: qam-user-gain-efficiency
    statement: "16-QAM: the efficiency with g in 6 bits"
    experiment: qam

  - &ahead
    <<: *gain
    id: vp-sr
    statement: SR-VP gains over the published SR
    against: SR
    claimed: 0
  - <<: *ahead
    id: vp-decode-forward
    statement: SR-VP gains over decode-and-forward
    against: {scheme: decode_forward}
  - <<: *qam
    id: vp-qam-decode-forward
    statement: "16-QAM: SR-VP gains over decode-and-forward"
    against: {scheme: decode_forward}
    claimed: 0

  - &split
    <<: *ahead
    id: modulo
    statement: "The modulo alone: SR-THP with B = 0 gains over Relay MMSE"
    experiment: split
    curve: &fixed {scheme: sr_thp, index_bits: 0}
    against: {scheme: relay_mmse}
  - <<: *split
    id: switching
    statement: "Switching: B = 6 gains over B = 0"
    curve: &switched {scheme: sr_thp, index_bits: 6}
    against: *fixed
  - <<: *split
    id: search
    statement: "The search: SR-VP gains over SR-THP"
    curve: {scheme: sr_vp}
    against: *switched
  - <<: *split
    id: thp-svd
    statement: Six index bits match the relay that knows both hops
    curve: *switched
    against: {scheme: svd_thp}
    relation: about
    tolerance: 0.5
  - id: floor
    statement: With both gains in 6 bits, SR-VP's floor is below Relay MMSE's
    experiment: floor
    kind: ordering
    order: [{user_gain_bits: 6}, Relay MMSE]
    snr_range: [40, 60]

  - id: low-snr
    statement: Up to 0 dB, SR-VP is still ahead of the linear closed form
    experiment: low_snr
    kind: ordering
    order: [{scheme: sr_vp}, {scheme: sr_closed_form}]
    snr_range: [-10, 0]
  - &few
    <<: *gain
    id: few-users
    statement: "Two users: SR-VP gains over Relay MMSE"
    experiment: few_users
    claimed: 0
  - <<: *few
    id: few-users-decode-forward
    statement: "Two users: SR-VP gains over decode-and-forward"
    against: {scheme: decode_forward}
  - <<: *few
    id: vp-non-square
    statement: "8×6×4: SR-VP gains over Relay MMSE"
    experiment: non_square
  - id: wrong-index
    statement: With Pe = 1% and no code, SR-VP is still ahead of Relay MMSE
    experiment: wrong_index
    kind: ordering
    order: [{side_info_error: 0.01, side_info_code: none}, Relay MMSE]

  - &constructive
    <<: *gain
    id: constructive-mmse
    statement: SR constructive gains over Relay MMSE
    curve: {scheme: sr_constructive}
    claimed: 3
  - <<: *constructive
    id: constructive-sr
    statement: SR constructive gains over the published SR
    against: SR
    claimed: 5
  - <<: *constructive
    id: qam
    statement: "16-QAM: SR constructive gains over Relay MMSE"
    experiment: qam
    target: 5e-2
    claimed: 0
  - <<: *constructive
    id: non-square
    statement: "8×6×4: SR constructive gains over Relay MMSE"
    experiment: non_square
    claimed: 0
  - &yardstick
    <<: *constructive
    id: constructive-joint
    statement: SR constructive gains over Joint MMSE
    experiment: yardsticks
    against: {scheme: joint_mmse}
    claimed: 0
  - <<: *yardstick
    id: closed-form-sr
    statement: SR closed form gains over the published SR
    curve: {scheme: sr_closed_form}
    against: SR
  - <<: *yardstick
    id: closed-form-mmse
    statement: SR closed form gains over Relay MMSE
    curve: {scheme: sr_closed_form}
    against: Relay MMSE
  - <<: *yardstick
    id: headroom
    statement: The best unitary matrix gains over the codebook
    curve: {scheme: best_unitary}
    against: {scheme: sr_closed_form}

  - id: selection
    statement: Selecting by predicted SER beats the distance, for all three schemes
    experiment: selection
    kind: ordering
    order: [{selection: ser}, {selection: distance}]
    for_each: scheme

  - &lloyd
    id: lloyd-correlated
    statement: The Lloyd codebook beats MSC at θ = ρ = 0.8
    experiment: codebooks_correlated
    kind: ordering
    order: [{codebook: lloyd}, {codebook: msc}]
  - <<: *lloyd
    id: lloyd-white
    statement: The Lloyd codebook beats MSC at θ = ρ = 0
    experiment: codebooks_white

  - &protection
    id: golay-loss
    statement: "With the Golay code, Pe = 1% costs next to nothing"
    experiment: protection
    curve: {side_info_error: 0}
    against: {side_info_code: golay}
    target: 5e-2
    relation: at_most
    claimed: 0.1
  - <<: *protection
    id: hamming-loss
    statement: "With the Hamming code, Pe = 1% costs little"
    against: {side_info_code: hamming}
    claimed: 1.5
  - &price
    id: golay-efficiency
    statement: The efficiency with the Golay code
    experiment: protection
    kind: efficiency
    curve: {side_info_code: golay}
    claimed: 80%
  - <<: *price
    id: hamming-efficiency
    statement: The efficiency with the Hamming code
    curve: {side_info_code: hamming}
    claimed: 85%

  - &slope
    id: slope-mmse
    statement: With perfect estimates, Relay MMSE has a diversity order of 1
    experiment: tails
    kind: slope
    curve: {scheme: relay_mmse, error_variance: 0}
    claimed: 1
    relation: about
    tolerance: 0.3
  - <<: *slope
    id: slope-sr
    statement: With perfect estimates, SR has a diversity order of 1
    curve: {scheme: sr, error_variance: 0}
  - <<: *slope
    id: slope-vp
    statement: With perfect estimates, SR-VP has a diversity order of at least 4
    curve: {scheme: sr_vp, error_variance: 0}
    claimed: 4
    relation: at_least
    tolerance: 0
  - id: slope-vp-early
    statement: With perfect estimates, SR-VP falls by four decades or more from 20 to 30 dB
    experiment: tails
    kind: slope
    curve: {scheme: sr_vp, error_variance: 0}
    snr_range: [20, 30] # further down, its populations do not mix
    claimed: 4

report:
  title: Beyond arXiv:1412.5231, with the same relay
  introduction: >-
    These schemes and claims are relaysim's own, not the paper's. The switched ones keep its relay,
    a unitary codebook entry times a gain, and its side information. They build on known ideas: the
    transmit Wiener filter, constructive interference, Tomlinson-Harashima precoding (THP) and vector
    perturbation (VP). The last two have a price. Users need a modulo, and a gain g for each block.
    On the paper's link the BS of SR-VP makes about 8,400 complex multiplications per symbol vector,
    where Relay MMSE takes about 110, and SR-THP with B = 0 about 160. A claimed gain of zero only
    asks which curve is ahead, and some claims are here to show where a scheme loses.
