# The smallest run that passes through every rule.
extends: none
name: tiny
seed: 1

defaults:
  runs: 2
  methods:
    wcs: [rlx1, sm, search]
    piw: [piw, search]

studies:
  trials:
    timing_runs: 3
    scenarios:
      wcs_noise: {scenario: noise, x: [0, 5e-2], noise: x, M: 8, N: 10, L: 6}
      wcs_size: {scenario: size, x: [8, 10], M: x, N: M + 2, L: M - 2}
      piw_size: {problem: piw, scenario: size, x: [8, 10], N: x, M: N - 2, L: M}
      images: {datasets: [stereo], scenario: size, x: [8, 10], M: x, N: M + 2, L: M - 2}
  sensitivity:
    scenarios:
      readings: {scenario: noise, x: 0.05, noise: x, M: 8, N: 10, L: 6, methods: [sm]}
    variants:
      default: {}
  benchmark:
    methods: [search, ipfp]
    measure_memory: true
    scenarios:
      peers: {scenario: size, x: [8, 10], M: x, N: M + 2, L: M - 2}
  overlap:
    methods: [search, faq]
    runs: 1
    scenarios:
      small: {families: [roads, molecule], factors: {nodes: [16]}, cells: 5}

linear_steps:
  sizes: [8]
  runs: 1

bias: {runs: 1}
