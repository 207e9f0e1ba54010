# Sparse scattering leaves the first hop short of rank.
realizations: 2000
snr_db: 0:5:35
users: 4
bs_antennas: 8
relay_antennas: 8
scheme: relay_mmse
experiments:
  scattering:
    title: Clustered channels
    curves:
      - {channel_model: "clustered.py:Clustered", options: {clusters: [2, 4, 8]}}
      - {label: Rayleigh}
claims:
  - {id: clusters, statement: Fewer clusters give more errors, kind: ordering, snr_range: [5, 15],
     order: [Rayleigh, {clusters: 8}, {clusters: 4}, {clusters: 2}]}
