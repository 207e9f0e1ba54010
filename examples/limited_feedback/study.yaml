# Feedback bits set the error floor.
realizations: 2000
snr_db: 0:5:35
users: 2
bs_antennas: 3
relay_antennas: 3
scheme: relay_mmse
experiments:
  feedback:
    title: Limited feedback
    curves:
      - {csi: "rvq.py:RandomVectorQuantisation", options: {feedback_bits: [2, 5, 8]}}
      - {label: Perfect CSI, error_variance: 0}
claims:
  - {id: feedback, statement: More feedback gives fewer errors, kind: ordering, snr_range: [10, 20],
     order: [Perfect CSI, {feedback_bits: 8}, {feedback_bits: 5}, {feedback_bits: 2}]}
