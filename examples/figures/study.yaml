# Every kind of figure, and a table. docs/figures.md explains the keys.
realizations: 1000
snr_db: 0:5:35
experiments:
  schemes:
    title: Three schemes
    curves: [relay_mmse, svd_rzf, svd_zf]
    metrics: [sinr_db, rate, min_rate, jain_index]
    figure:
      metric: ber
      x: ebn0_db
      legend: lower_left
      styles:
        - {curve: {scheme: svd_zf}, colour: '#0072B2', marker: none, line: dashed}
    more_figures:
      sinr: {kind: cdf, at_snr_db: 20}
      rate: {kind: cdf, metric: rate, at_snr_db: [10, 25], panels: snr_db, columns: 2}
      symbols: {kind: constellation, at_snr_db: [15, 30], only: {scheme: relay_mmse}, columns: 2}
    tables:
      rates: {metrics: [ser, sum_rate, min_rate, jain_index], at_snr_db: [10, 25]}

  position:
    title: The relay's position
    curves: [relay_mmse, svd_rzf]
    relay_position: [0.2, 0.35, 0.5, 0.65, 0.8]
    snr_db: 0:5:25
    figure: {kind: heatmap, x: relay_position, y: snr_db, only: {scheme: relay_mmse}}
    more_figures:
      needed: {kind: required_snr, metric: sum_rate, target: 15, x: relay_position}

claims:
  - {id: rate, statement: Regularising reaches a sum rate of 15 bits at a lower SNR,
     experiment: schemes, metric: sum_rate, curve: SVD-RZF, against: SVD-ZF, target: 15, claimed: 0}
