# conda env create -f environment.yml, from the checkout. pip adds the rest from pyproject.toml.
name: wcs
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - dask>=2025.4
  - distributed>=2025.4
  - numpy>=2.0.1
  - pandas>=2.2.2
  - scipy>=1.15
  - seaborn>=0.13.2
  - pip
  - pip:
      - snakemake>=9.19,<9.28 # conda-forge does not have it.
      - --editable .[cluster]
