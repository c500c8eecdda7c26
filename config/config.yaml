# The `quick` preset, and the base of any config that names no other: every scenario and method,
# on coarse grids, with no download. It has too few runs to judge a claim. See README.md.
extends: none
name: quick
seed: 2014

defaults:
  methods:
    wcs: [rlx1, rlx2, rlx1f, rlx2f, sm, ga, pgm, hgm, lifted, search]
    piw: [piw, epf, sm, ga, pgm, hgm, lifted, search]
  noise: 0.05
  density: 0.5
  # The baselines' defaults were tuned on synthetic graphs, and these on motorbikes_tuning.
  image_options:
    sm: {affinity: all, label_width: 2, label_weight: 1000}
    ga: {affinity: edges, width: 0.05}
    pgm: {affinity: edges, width: 0.2}
    hgm: {width: 0.003}

studies:
  trials:
    runs: 9
    image_runs: 9
    scenarios:
      wcs_noise: {scenario: noise, x: [0, 0.02, 0.05, 0.1], noise: x, M: 30, N: 35, L: 25}
      wcs_size: {scenario: size, x: [20, 25, 30, 40], M: x, N: M + 5, L: M - 5}
      wcs_outliers: {scenario: outliers, x: [0, 2, 5, 10], M: 30, N: 35, L: M - x}
      wcs_density: {scenario: density, x: [0.1, 0.3, 0.5, 1], density: x, M: 30, N: 35, L: 25}

      piw_noise: {problem: piw, scenario: noise, x: [0, 0.05, 0.1], noise: x, N: 50, M: 45, L: M}
      piw_size: {problem: piw, scenario: size, x: [40, 50, 60], N: x, M: N - 5, L: M}
      piw_outliers: {problem: piw, scenario: outliers, x: [0, 5, 10], N: 50, M: N - x, L: M}
      piw_density:
        {problem: piw, scenario: density, x: [0.1, 0.5, 1], density: x, N: 50, M: 45, L: M}

      images_wcs_size:
        {datasets: &images [stereo, warped], scenario: size, x: [15, 20, 25], M: x, N: M + 5, L: M - 5}
      images_wcs_outliers:
        {datasets: *images, scenario: outliers, x: [0, 5, 10], M: 20, N: 25, L: M - x}
      images_piw_size:
        {datasets: *images, problem: piw, scenario: size, x: [20, 25, 30], N: x, M: N - 5, L: M}
      images_piw_outliers:
        {datasets: *images, problem: piw, scenario: outliers, x: [0, 5, 10], N: 25, M: N - x, L: M}

  scaling:
    runs: 2
    measure_memory: true
    scenarios:
      wide_size: {scenario: size, x: [15, 22, 32, 45], M: x, N: M + 5, L: M - 5}

  sensitivity:
    runs: 5
    methods: [rlx1, rlx2, rlx1f, rlx2f, sm, ga, pgm, lifted]
    scenarios:
      wcs_readings:
        scenario: noise
        x: [0.05]
        noise: x
        M: 30
        N: 35
        L: 25
        variants:
          default: {}
          dzeta=0.05: {options: {gnccp: {dzeta: 0.05}}}
          max_steps=5: {options: {gnccp: {max_steps: 5}}}
          weight_scale=0.1: {weight_scale: 0.1}
          affinity=edges: {options: {affinity: {affinity: edges, width: 0.45}}}
          affinity=all: {options: {affinity: {affinity: all, width: 3}}}
          edges=shortest: {edges: shortest}
          outlier_range=2.5: {outlier_range: 2.5}
          directed=true: {directed: true}
      image_readings:
        datasets: [warped]
        scenario: size
        x: [20]
        M: x
        N: 25
        L: 15
        variants:
          default: {}
          edge_scale=10: {image_model: {edge_scale: 10}}

  benchmark:
    runs: 5
    methods: [search, rrwm, ipfp, ipfp_sm, pylibmgm, pot]
    scenarios:
      peers_noise:
        scenario: noise
        x: [0.02, 0.05, 0.1]
        noise: x
        M: 30
        N: 35
        L: 25
        variants:
          default: {}
          loss=fitted: {options: {search: {loss: fitted}}}
      peers_growth:
        {scenario: size, x: [20, 30, 40, 50], M: x, N: M, L: 0.8 * M, noise: 0.01, runs: 2, measure_memory: true}
      networks: {datasets: [les_miserables], x: 1, methods: [search, faq, acdc], runs: 3}
      seeded_network: {datasets: [les_miserables_3], x: 1, methods: [search, faq], runs: 3}

  overlap:
    methods: [search, faq, pot]
    max_nodes: {pot: 30}
    variants:
      default: {}
      related: {methods: [search], options: {search: {related: true}}}
    scenarios:
      small: {families: [generated], factors: {nodes: [12, 30, 100]}, cells: 3}

linear_steps:
  sizes: [20, 26, 32, 40]
  runs: 1

bias:
  runs: 9
