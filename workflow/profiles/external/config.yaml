# A Dask scheduler that is already running, and stays running. See docs/cluster.md.
cores: 1 # for planning and drawing, on the machine where Snakemake runs
config:
  cluster:
    kind: external
    scheduler_file: scheduler.json # or, in its place, address: tls://host:8786
    trial_timeout: 900 # seconds
    worker_timeout: 600 # seconds without any worker before the sweep gives up
