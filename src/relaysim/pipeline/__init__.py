"""Private: what the Snakemake rules call, from planning the jobs to running one."""
