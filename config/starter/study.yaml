# yaml-language-server: $schema=relaysim.schema.json
#
#   relaysim check study.yaml    validates this file
#   relaysim run study.yaml      builds results/, and later only what you have changed

# Settings here apply to everything. An experiment or a curve may override them.
bs_antennas: 6
relay_antennas: 6
users: 6
modulation: qpsk
error_variance: 0.002
snr_db: 0:2.5:35 # start:step:stop
realizations: 4000

experiments:
  comparison: # becomes results/comparison/
    title: My scheme against the baselines
    curves:
      - {scheme: relay_mmse} # `relaysim schemes` lists the others
      - {scheme: sr}
      - {scheme: "my_scheme.py:MyScheme", label: My scheme}
    figure:
      styles: # the example is close to Relay MMSE, so draw them in ways that let both be seen
        - {curve: {scheme: relay_mmse}, marker: none}
        - {curve: My scheme, line: none, marker: square}

  tuning:
    title: The effect of the loading
    snr_db: 20
    curves:
      - scheme: my_scheme.py:MyScheme
        label: My scheme
        options: {loading: [0.25, 0.5, 1, 2, 4]} # a list makes one curve per value
    figure: {x: loading, xscale: log, yscale: linear}

# Each claim gets a measured value, a paired 95% interval and a verdict in the report.
claims:
  - id: my-gain
    statement: My scheme needs less SNR than switched relaying
    experiment: comparison
    curve: My scheme
    against: {scheme: sr}
    target: 5e-2
    claimed: 1 # dB, at least

report:
  title: My study
