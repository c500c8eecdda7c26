# A seeded matcher of your own, tuned and then compared. From the root of a checkout:
#   snakemake --cores 2 --configfile examples/seeded.yaml
# reports/seeded/tables/ then has comparison.tex and overlap.tex.
extends: none
name: seeded
seed: 1
custom_methods: {walks: "examples/seeded.py:solve"}
appearance: {walks: {label: Seeded walks, colour: "#D62728"}}
defaults:
  methods: [walks, search, faq]
  tune: {walks: {steps: [1, 2, 4], restart: [0.2, 0.5]}}
  tuning_runs: 1
studies:
  benchmark:
    runs: 3
    scenarios:
      seeded: {datasets: [les_miserables_3], x: 1} # phone_email is one to download.
  overlap:
    scenarios:
      seeded: {factors: {knowledge: [seeds], share: [1, 0.7, 0.5]}, cells: 2}
