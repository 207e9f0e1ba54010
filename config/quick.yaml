# yaml-language-server: $schema=relaysim.schema.json
#
# A first look at the paper's six figures. Its intervals are wide: quote the full run.

extends: paper.yaml

realizations: 300
snr_db: {start: 0, stop: 40, step: 5}
msc_candidates: 128
msc_experiments: 200

experiments:
  fig4_baselines:
    more_figures: null
  msc_draws: null
  msc_control: null
  error_probability: null
  iteration_counts: null

report:
  title: A quick look at arXiv:1412.5231
  analysis: false
