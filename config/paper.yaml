# yaml-language-server: $schema=relaysim.schema.json
#
# Figures 2 to 7 of "Robust MMSE Precoding for Multiuser MIMO Relay Systems using Switched Relaying
# and Side Information" (arXiv:1412.5231), the evidence that its claims need, and those claims.

bs_antennas: 6
relay_antennas: 6
users: 6
block_length: 10
modulation: qpsk
error_variance: 0.002
index_bits: 6
gain_bits: 6
codebook: msc
msc_candidates: 1000
msc_experiments: 10000
realizations: 10000
snr_db: {start: 0, stop: 40, step: 2.5} # ours

experiments:
  fig2_index_bits:
    title: "Figure 2: index bits"
    curves:
      - {scheme: sr, index_bits: [1, 2, 3, 4, 6]}
    figure:
      caption: SER of switched relaying (SR) for several codebook sizes.

  fig3_codebooks:
    title: "Figure 3: codebook design"
    curves:
      - {scheme: sr, error_variance: [0.002, 0.006], codebook: [msc, random]} # variances ours
    figure:
      caption: SER with the MSC codebook and with a random one.

  fig4_baselines:
    title: "Figure 4: baselines"
    curves:
      - {scheme: sr, error_variance: [0.002, 0]}
      - &baselines
        scheme: [relay_mmse, relay_mmse_hop2, relay_zf_mmse, robust_identity, svd_rzf, svd_zf]
    figure:
      caption: >-
        SER of SR and the baselines. The three relay schemes are our reconstructions of the paper's
        Robust Relay MMSE. SR with perfect channel knowledge is the reference. At high SNR its
        iteration is prone to two-cycles; see the further views.
    more_figures:
      relay_power:
        metric: relay_power_used
        only: {scheme: [sr, robust_identity, relay_mmse], error_variance: 0.002}
        caption: >-
          Relay power used. With no gain at the users, the published design turns the relay down at
          low SNR to keep noise out of the MSE.
      bs_power:
        metric: bs_power_used
        only: {scheme: [sr, robust_identity, relay_mmse], error_variance: 0.002}
        caption: BS power used. Selection sees the block, which shifts the mean power of SR.
      iterations:
        metric: iterations
        only: {scheme: sr}
        caption: Iterations per design, over all codebook entries.
      unconverged:
        metric: unconverged_share
        only: {scheme: sr}
        caption: Designs that stop without converging, in a two-cycle or at the cap.
      two_cycles:
        metric: two_cycle_share
        only: {scheme: sr}
        caption: Designs that stop in a two-cycle, which can arise once the relay's limit binds.

  fig5_baselines:
    title: "Figure 5: baselines with larger errors"
    error_variance: 0.006
    curves:
      - {scheme: sr}
      - *baselines
    figure:
      caption: SER of SR and the baselines.

  fig6_correlation:
    title: "Figure 6: transmit correlation"
    curves:
      - {scheme: [sr, robust_identity], tx_correlation: [0, 0.08, 0.5, 0.8]} # all but 0.08 ours
    figure:
      caption: SER of SR and of the plain amplifying relay under transmit correlation.

  fig7_side_info:
    title: "Figure 7: side-information errors"
    error_variance: 0.006
    curves:
      - {scheme: sr, side_info_error: [0, 0.001, 0.005, 0.01]} # the last two ours
      - {scheme: [relay_mmse, robust_identity]} # ours
    figure:
      caption: SER when the index and the gain cross a binary symmetric channel.

  msc_draws:
    title: MSC over several draws
    snr_db: {start: 20, stop: 30, step: 2.5}
    curves:
      - {scheme: sr, codebook: [msc, random], codebook_seed: {start: 0, stop: 7}}
    figure:
      x: codebook_seed
      at_snr_db: 25
      yscale: linear
      caption: SER of independent draws of each kind of codebook, on the same channels.

  msc_control:
    title: MSC where it can work
    tx_correlation: 0.8
    rx_correlation: 0.8
    index_bits: 2
    msc_candidates: 200
    snr_db: 25
    curves:
      - {scheme: sr, codebook: [msc, random], codebook_seed: {start: 0, stop: 7}}
    figure:
      x: codebook_seed
      yscale: linear
      caption: >-
        The positive control. Without receive correlation every unitary matrix is equally good on
        average. With it, some are better, and MSC can find them.

  error_probability:
    title: The error probability analysis
    error_variance: 0.006
    curves:
      - {scheme: sr, side_info_error: [0, 0.01]}
      - {scheme: sr, side_info_channel: rayleigh, side_info_snr_db: [20, null]}
    figure:
      metric: ber
      analysis: true
      caption: >-
        Simulated BER and the paper's SINR-based error probability, for a binary symmetric and a
        Rayleigh signalling channel. The formula counts index errors only, takes interference as
        Gaussian, and ignores that selection suits the block's own symbols.

  iteration_counts:
    title: Iterations against antennas
    snr_db: 20
    realizations: 1000
    codebook: random
    index_bits: 2
    gain_bits: null
    engine: numpy # less work than compiling a kernel for each size
    curves:
      - {scheme: sr, bs_antennas: 2, relay_antennas: 2, users: 2}
      - {scheme: sr, bs_antennas: 4, relay_antennas: 4, users: 4}
      - {scheme: sr, bs_antennas: 6, relay_antennas: 6, users: 6}
      - {scheme: sr, bs_antennas: 8, relay_antennas: 8, users: 8}
      - {scheme: sr, bs_antennas: 10, relay_antennas: 10, users: 10}
    figure:
      metric: iterations
      x: bs_antennas
      xlabel: Antennas and users
      caption: Iterations per design, as used in the operation counts.

# The paper gives whole dB, so a rounded figure gets half a dB of tolerance. It names no SNR range
# for its orderings. That of Figure 5 is judged over all SNRs, and over the high ones alone.
claims:
  - id: fig2-bits
    statement: "Fig. 2: the SER falls as B grows"
    experiment: fig2_index_bits
    kind: ordering
    order: [{index_bits: 6}, {index_bits: 4}, {index_bits: 3}, {index_bits: 2}, {index_bits: 1}]

  - id: fig3-msc
    statement: "Fig. 3: MSC gains over a random codebook (the target SER is ours)"
    experiment: msc_draws
    curve: {codebook: msc}
    against: {codebook: random}
    target: 2e-2
    claimed: 2
    tolerance: 0.5

  - &fig4
    id: fig4-mmse
    statement: "Fig. 4: SR gains over Relay MMSE"
    experiment: fig4_baselines
    curve: {scheme: sr, error_variance: 0.002}
    against: {scheme: relay_mmse}
    target: 2e-2
    claimed: 3
  - <<: *fig4
    id: fig4-hop2
    statement: "Fig. 4: SR gains over Relay MMSE (hop 2)"
    against: {scheme: relay_mmse_hop2}
  - <<: *fig4
    id: fig4-zf
    statement: "Fig. 4: SR gains over Relay ZF-MMSE"
    against: {scheme: relay_zf_mmse}

  - &fig5
    id: fig5-mmse
    statement: "Fig. 5: SR gains over Relay MMSE"
    experiment: fig5_baselines
    curve: {scheme: sr}
    against: {scheme: relay_mmse}
    target: 5e-2
    claimed: 5
    tolerance: 0.5
  - <<: *fig5
    id: fig5-hop2
    statement: "Fig. 5: SR gains over Relay MMSE (hop 2)"
    against: {scheme: relay_mmse_hop2}
  - <<: *fig5
    id: fig5-zf
    statement: "Fig. 5: SR gains over Relay ZF-MMSE"
    against: {scheme: relay_zf_mmse}

  - &order_mmse
    id: fig5-order-mmse
    statement: "Fig. 5: the order is SR, Relay MMSE, identity, SVD-RZF, SVD-ZF"
    experiment: fig5_baselines
    kind: ordering
    order: [SR, Relay MMSE, Robust identity, SVD-RZF, SVD-ZF]
  - &order_hop2
    <<: *order_mmse
    id: fig5-order-hop2
    statement: "Fig. 5: that order with Relay MMSE (hop 2)"
    order: [SR, Relay MMSE (hop 2), Robust identity, SVD-RZF, SVD-ZF]
  - &order_zf
    <<: *order_mmse
    id: fig5-order-zf
    statement: "Fig. 5: that order with Relay ZF-MMSE"
    order: [SR, Relay ZF-MMSE, Robust identity, SVD-RZF, SVD-ZF]
  - <<: *order_mmse
    id: fig5-high-mmse
    statement: "Fig. 5: that order at high SNR, with Relay MMSE"
    snr_range: &high [30, 40]
  - <<: *order_hop2
    id: fig5-high-hop2
    statement: "Fig. 5: that order at high SNR, with Relay MMSE (hop 2)"
    snr_range: *high
  - <<: *order_zf
    id: fig5-high-zf
    statement: "Fig. 5: that order at high SNR, with Relay ZF-MMSE"
    snr_range: *high

  - id: fig6-ahead
    statement: "Fig. 6: SR is ahead of the identity relay at every θ"
    experiment: fig6_correlation
    kind: ordering
    order: [{scheme: sr}, {scheme: robust_identity}]
    for_each: tx_correlation
  - id: fig6-gain
    statement: "Fig. 6: SR gains over the identity relay at θ = 0.08"
    experiment: fig6_correlation
    curve: {scheme: sr, tx_correlation: 0.08}
    against: {scheme: robust_identity, tx_correlation: 0.08}
    target: 4e-2
    claimed: 10
    tolerance: 0.5
  - id: fig6-theta
    statement: "Fig. 6: a lower θ is better for both schemes"
    experiment: fig6_correlation
    kind: ordering
    order:
      [{tx_correlation: 0}, {tx_correlation: 0.08}, {tx_correlation: 0.5}, {tx_correlation: 0.8}]
    for_each: scheme

  # The paper says "BER" of a figure that shows the SER, so both are judged.
  - &fig7
    id: fig7-ser
    statement: "Fig. 7: the cost of Pe = 0.1%, read as SER"
    experiment: fig7_side_info
    curve: {scheme: sr, side_info_error: 0}
    against: {scheme: sr, side_info_error: 0.001}
    target: 3e-2
    relation: about
    claimed: 1
    tolerance: 0.5
  - <<: *fig7
    id: fig7-ber
    statement: "Fig. 7: the cost of Pe = 0.1%, read as BER"
    metric: ber

  - id: efficiency
    statement: The downlink efficiency with B = C = 6
    experiment: fig2_index_bits
    kind: efficiency
    curve: {index_bits: 6}
    relation: about
    claimed: 91%
    tolerance: 0.5%

report:
  title: Which claims of arXiv:1412.5231 reproduce?
  analysis: true
  introduction: >-
    This report rebuilds the figures of "Robust MMSE Precoding for Multiuser MIMO Relay Systems using
    Switched Relaying and Side Information" and judges its claims about switched relaying (SR). The
    authors' code and the exact form of their baselines are not public, so each verdict is about the
    paper as written and our reconstructions. Claims against its Robust Relay MMSE baseline are
    judged against three reconstructions, any of which may be the one that the authors used.
