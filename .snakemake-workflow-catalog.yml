usage:
  mandatory-flags:
    desc: The metamend package must be installed beside Snakemake. No flag is needed.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
