# How the Snakemake workflow catalog presents this workflow.
usage:
  mandatory-flags:
    desc: >-
      Install the package first, with `make env` or from environment.yml, and run Snakemake from
      that environment, since every step runs in it. Without a config file the quick preset runs.
    flags: --cores all
  software-stack-deployment:
    conda: true # The flag is accepted, and builds nothing.
    apptainer: false
    apptainer+conda: false
  report: true
