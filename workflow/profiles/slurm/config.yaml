# One SLURM job per codebook and sweep. The light rules stay on the submitting node.
# The account and partition go under `execution: slurm:` in the study's config.
executor: slurm
jobs: 100
local-cores: 2
retries: 100000 # a job resumes for as long as it adds to the store; see pipeline/slurm.py
latency-wait: 60
slurm-init-seconds-before-status-checks: 1 # pipeline/slurm.py decides when to ask SLURM
