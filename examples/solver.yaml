# From the root of a checkout:
#   cc -O2 -o solver examples/solver.c
#   snakemake --cores 2 --configfile examples/solver.yaml
extends: none
name: solver
seed: 1
custom_methods: {mine: {command: "./solver {g} {h} {size} {rounds}"}}
custom_datasets: {small_worlds: "examples/generator.py:make"}
studies:
  benchmark:
    methods: [mine, search, faq]
    runs: 10
    scenarios:
      noise: {datasets: [small_worlds], x: [0, 0.05, 0.1, 0.2]}
    variants:
      quick: {options: {mine: {rounds: 1}, search: {effort: 0.2}}}
      usual: {options: {mine: {rounds: 3}}}
      thorough: {options: {mine: {rounds: 20}, search: {effort: 3}}}
