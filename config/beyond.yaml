# yaml-language-server: $schema=relaysim.schema.json
#
# Schemes that keep the paper's relay and side information. None of them is the paper's.
# docs/beyond.md has the derivations.

error_variance: 0.002
realizations: 10000
snr_db: {start: 0, stop: 40, step: 2.5}

experiments:
  headline:
    title: The same relay and the same side information
    curves:
      - {scheme: [sr, sr_closed_form, sr_constructive, relay_mmse]}
    figure:
      caption: SER of the published scheme, the two new ones and the strongest baseline.
    more_figures:
      relay_power:
        metric: relay_power_used
        caption: >-
          Relay power used. The closed form meets its limit for every entry, but selection by
          distance favours entries for which the block at hand takes more. The constructive scheme
          meets it in every block.

  yardsticks:
    title: Yardsticks
    snr_db: {start: 10, stop: 40, step: 5}
    curves:
      - {scheme: [sr_closed_form, sr_constructive, best_unitary, joint_mmse]}
    figure:
      caption: >-
        The unitary matrix of least MSE shows what a larger codebook could still give the closed
        form. Joint MMSE sends the relay a full matrix.

  selection:
    title: Selection rules
    snr_db: [20, 25, 30, 35]
    curves:
      - {scheme: [sr, sr_closed_form, sr_constructive], selection: [distance, mse, ser]}
    figure:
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

  qam:
    title: 16-QAM
    modulation: 16qam
    error_variance: 0.0005
    snr_db: {start: 10, stop: 50, step: 2.5}
    curves:
      - {scheme: [sr, sr_closed_form, sr_constructive, relay_mmse]}
    figure:
      caption: Only the outer points can move, so constructive interference has less room.

  non_square:
    title: More antennas than users
    bs_antennas: 8
    relay_antennas: 6
    users: 4
    snr_db: {start: 0, stop: 22.5, step: 2.5}
    curves:
      - {scheme: [sr, sr_closed_form, sr_constructive, relay_mmse]}
    figure:
      caption: SER where the BS and the relay have antennas to spare.

claims:
  - &gain
    id: constructive-mmse
    statement: SR constructive gains over Relay MMSE
    experiment: headline
    curve: {scheme: sr_constructive}
    against: {scheme: relay_mmse}
    target: 2e-2
    claimed: 3
  - <<: *gain
    id: constructive-sr
    statement: SR constructive gains over the published SR
    against: {scheme: sr}
    claimed: 5
  - <<: *gain
    id: closed-form-sr
    statement: SR closed form gains over the published SR
    curve: {scheme: sr_closed_form}
    against: {scheme: sr}
    claimed: 0
  - <<: *gain
    id: closed-form-mmse
    statement: SR closed form gains over Relay MMSE
    curve: {scheme: sr_closed_form}
    claimed: 0
  - <<: *gain
    id: headroom
    statement: The best unitary matrix gains over the codebook
    experiment: yardsticks
    curve: {scheme: best_unitary}
    against: {scheme: sr_closed_form}
    claimed: 0
  - <<: *gain
    id: constructive-joint
    statement: SR constructive gains over Joint MMSE
    experiment: yardsticks
    against: {scheme: joint_mmse}
    claimed: 0
  - <<: *gain
    id: qam
    statement: "16-QAM: SR constructive gains over Relay MMSE"
    experiment: qam
    target: 5e-2
    claimed: 0
  - <<: *gain
    id: non-square
    statement: "8×6×4: SR constructive gains over Relay MMSE"
    experiment: non_square
    claimed: 0

  - id: selection
    statement: Selecting by predicted SER beats the distance, for all three schemes
    experiment: selection
    kind: ordering
    order: [{selection: ser}, {selection: distance}]
    for_each: scheme
    snr_range: [30, 30]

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

report:
  title: Beyond arXiv:1412.5231, with the same relay
  introduction: >-
    These schemes and claims are relaysim's own, not the paper's. The switched ones keep its relay,
    a unitary codebook entry times a gain, and its side information. They build on two known ideas:
    the transmit Wiener filter and constructive-interference precoding. A claimed gain of zero only
    asks which curve is ahead.
