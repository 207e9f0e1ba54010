# Does a structured codebook lose against a random one? A method is judged over eight seeds.
realizations: 2000
snr_db: 15:2.5:35
index_bits: 4
experiments:
  structure:
    title: A DFT-and-permutation codebook
    codebook: ["dft.py:DftPermutations", random]
    codebook_seed: 0:7
    figure: {only: {codebook_seed: 0}}
claims:
  - {id: loss, statement: The structured codebook is as good as a random one,
     curve: {codebook: "dft.py:DftPermutations"}, against: {codebook: random},
     target: 0.05, claimed: 0, relation: about, tolerance: 0.5}
