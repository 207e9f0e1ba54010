# Two metrics of our own, in figures and in claims.
realizations: 2000
snr_db: 0:5:35
metrics: ["fairness.py:Jain", "fairness.py:Rate"]
experiments:
  fairness:
    title: Fairness between the users
    curves: [relay_mmse, svd_rzf]
    figure: {metric: fairness}
    more_figures:
      rate: {metric: rate}
claims:
  - {id: fairer, statement: Relay MMSE is the fairer scheme, kind: ordering, metric: fairness,
     order: [{scheme: relay_mmse}, {scheme: svd_rzf}], snr_range: [10, 20]}
  - {id: rate, statement: In return SVD-RZF reaches two bits a user at a lower SNR, metric: rate,
     curve: {scheme: svd_rzf}, against: {scheme: relay_mmse}, target: 2, claimed: 0}
