# This machine, with one worker for each of --cores. A run without a profile does the same:
# copy this folder to change the limit. The settings are described in docs/cluster.md.
config:
  cluster:
    kind: local
    trial_timeout: 900 # seconds
