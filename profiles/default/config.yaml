# Snakemake loads this by itself. After a killed run, redo the jobs that were cut short.
rerun-incomplete: true
