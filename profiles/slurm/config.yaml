# snakemake --profile profiles/slurm; see docs/cluster.md.
# Memory and run time are set in the rules and grow with each retry. There is no default-resources
# entry here, because it would replace your site's.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
keep-going: true
rerun-incomplete: true
