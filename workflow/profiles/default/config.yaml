# Applies to every run. Snakemake finds it through the `profiles` link beside the Snakefile.
rerun-incomplete: true
rerun-triggers: [mtime, params, code, software-env] # the digest in params covers the inputs
scheduler: greedy
