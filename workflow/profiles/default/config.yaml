# Applies to every run. Snakemake finds it through the `profiles` link beside the Snakefile.
rerun-incomplete: true
rerun-triggers: [mtime, code, software-env] # the spec files cover the params and the inputs
logger: relaysim # see src/snakemake_logger_plugin_relaysim
scheduler: greedy
nolock: true # relaysim's own lock takes its place; see pipeline/lock.py
