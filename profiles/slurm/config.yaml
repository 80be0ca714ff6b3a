# snakemake --profile profiles/slurm; see docs/cluster.md.
# Memory and run time are set in the rules and grow with each retry. There is no default-resources
# entry here, because it would replace your site's.
# A method on a large table asks for up to `threads` CPUs (8, in config/config.yaml), and never more
# than the largest node has. If your partition's nodes are smaller, set the limit here:
# max-threads: 4
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
keep-going: true
rerun-incomplete: true
