# Applies to every run. Snakemake finds it through the `profiles` link beside the Snakefile.
rerun-incomplete: true
scheduler: greedy
