# Run train.py again, and the next run recomputes the learned curve and nothing else.
realizations: 2000
snr_db: 0:2.5:35
experiments:
  learned:
    title: A learned precoder
    curves:
      - {scheme: "learned.py:Learned", options: {weights: weights.npz}}
      - relay_mmse
claims:
  - {id: gain, statement: The learned precoder needs less SNR than Relay MMSE,
     curve: Learned, against: Relay MMSE, target: 0.02, claimed: 0}
