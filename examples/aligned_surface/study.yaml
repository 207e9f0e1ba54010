# How near does a simple rule for the phases come to WMMSE?
node: surface
bs_antennas: 4
users: 2
relay_antennas: 64
hop2_gain_db: -30
direct_gain_db: -10
snr_db: 0:10:20
realizations: 300
experiments:
  phases:
    title: Aligned phases
    curves:
      - wmmse
      - {scheme: "aligned_surface.py:AlignedSurface", phase_bits: [null, 1]}
      - {scheme: no_relay, label: No surface} # with the same kind of precoder
    figure: {metric: sum_rate, ylabel: Sum rate (bit/s/Hz)}
claims:
  - {id: order, statement: Aligned phases lie between WMMSE and no surface, kind: ordering,
     metric: sum_rate, order: [WMMSE, {phase_bits: 1}, No surface]}
