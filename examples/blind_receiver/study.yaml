# How long must a block be for 16-QAM users to find their gain by themselves?
realizations: 2000
snr_db: 30
modulation: 16qam
users: 4
block_length: [2, 4, 8, 16, 32, 64]
experiments:
  blocks:
    title: A blind receiver
    curves: ["blind_receiver.py:BlindUsers", relay_mmse]
    figure: {x: block_length, xscale: log}
claims:
  - {id: length, statement: Longer blocks estimate the gain better, kind: ordering,
     order: [{scheme: relay_mmse, block_length: 16},
             {scheme: "blind_receiver.py:BlindUsers", block_length: 16},
             {scheme: "blind_receiver.py:BlindUsers", block_length: 4}]}
