# `snakemake --lint` asks every rule for an environment. The jobs need nothing from this one: they
# run on the interpreter that runs Snakemake, which the top-level environment.yml provides.
channels:
  - conda-forge
dependencies:
  - python>=3.11
