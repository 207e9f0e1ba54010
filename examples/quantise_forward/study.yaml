# How many bits do the relay's converters need?
realizations: 2000
snr_db: 0:5:35
experiments:
  converters:
    title: Quantise and forward
    curves:
      - {scheme: "quantise_forward.py:QuantiseForward", options: {bits: [2, 3, 5]}}
      - relay_mmse
claims:
  - {id: bits, statement: More bits give fewer errors, kind: ordering, snr_range: [15, 35],
     order: [{scheme: relay_mmse}, {bits: 5}, {bits: 3}, {bits: 2}]}
