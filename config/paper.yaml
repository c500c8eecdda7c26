# The `paper` preset: the paper's grids and counts, and the studies that test its claims.
# It needs the motorbikes and house image sets and the real networks, which it downloads.
# See README.md.
extends: none
name: paper
seed: 2014

defaults:
  methods:
    wcs: [rlx1, rlx2, rlx1f, rlx2f, sm, ga, pgm, lifted, search]
    piw: [piw, epf, sm, ga, pgm, lifted, search]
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
    runs: 30
    timing_runs: 50
    image_runs: 200
    scenarios:
      # `hgm` is the other method that is called PGM.
      wcs_noise:
        {scenario: noise, x: {from: 0, to: 0.1, step: 0.01}, noise: x, M: 30, N: M + 5, L: M - 5,
         methods: &with_hgm [rlx1, rlx2, rlx1f, rlx2f, sm, ga, pgm, hgm, lifted, search]}
      wcs_size:
        {scenario: size, x: {from: 20, to: 40, step: 2}, M: x, N: M + 5, L: M - 5, methods: *with_hgm}
      wcs_outliers:
        {scenario: outliers, x: {from: 0, to: 10, step: 1}, M: 30, N: M + 5, L: M - x, methods: *with_hgm}
      wcs_density:
        {scenario: density, x: {from: 0.1, to: 1, step: 0.1}, density: x, M: 30, N: M + 5, L: M - 5, methods: *with_hgm}

      piw_noise:
        {problem: piw, scenario: noise, x: {from: 0, to: 0.1, step: 0.01}, noise: x, N: 50, M: N - 5, L: M}
      piw_size:
        {problem: piw, scenario: size, x: {from: 40, to: 60, step: 2}, N: x, M: N - 5, L: M}
      piw_outliers:
        {problem: piw, scenario: outliers, x: {from: 0, to: 10, step: 1}, N: 50, M: N - x, L: M}
      piw_density:
        {problem: piw, scenario: density, x: {from: 0.1, to: 1, step: 0.1}, density: x, N: 50, M: N - 5, L: M}

      # The paper's own pairs have 60 labelled points. These have fewer, so each grid is fitted to
      # its data: a motorbike pair has 15 to 52, a house frame 30, an embedded pair 49 or more.
      motorbikes_wcs_size:
        {datasets: [motorbikes], scenario: size, x: [14, 17, 20, 22, 25], M: x, N: M + 5, L: M - 5}
      motorbikes_wcs_outliers:
        {datasets: [motorbikes], scenario: outliers, x: [0, 3, 5, 8, 10], M: 20, N: M + 5, L: M - x}
      motorbikes_piw_size:
        {datasets: [motorbikes], problem: piw, scenario: size, x: [14, 17, 20, 22, 25], N: x, M: N - 5, L: M}
      motorbikes_piw_outliers:
        {datasets: [motorbikes], problem: piw, scenario: outliers, x: [0, 3, 5, 8, 10], N: 20, M: N - x, L: M}

      house_wcs_size:
        {datasets: [house], scenario: size, x: [15, 20, 25, 30, 35], M: x, N: M + 5, L: M - 5}
      house_wcs_outliers:
        {datasets: [house], scenario: outliers, x: [0, 3, 5, 8, 10], M: 25, N: M + 5, L: M - x}
      house_piw_size:
        {datasets: [house], problem: piw, scenario: size, x: [15, 20, 25, 30, 35], N: x, M: N - 5, L: M}
      house_piw_outliers:
        {datasets: [house], problem: piw, scenario: outliers, x: [0, 3, 5, 8, 10], N: 30, M: N - x, L: M}

      embedded_wcs_size:
        {datasets: [stereo, warped], scenario: size, x: [20, 25, 30, 35, 40], M: x, N: M + 5, L: M - 5}
      embedded_wcs_outliers:
        {datasets: [stereo, warped], scenario: outliers, x: [0, 3, 5, 8, 10], M: 30, N: M + 5, L: M - x}
      embedded_piw_size:
        {datasets: [stereo, warped], problem: piw, scenario: size, x: [30, 35, 40, 45, 50], N: x, M: N - 5, L: M}
      embedded_piw_outliers:
        {datasets: [stereo, warped], problem: piw, scenario: outliers, x: [0, 3, 5, 8, 10], N: 45, M: N - x, L: M}

  # Wide enough to show the real order of time and memory.
  scaling:
    measure_memory: true
    M: x
    N: M + 5
    L: M - 5
    max_nodes: {affinity: 120} # Their affinity matrix grows as M²N².
    scenarios:
      small_sizes: {scenario: size, x: [20, 30, 45, 65, 90, 120], runs: 4}
      large_sizes: {scenario: size, x: [190, 300], runs: 1}

  # The choices that the paper leaves open, on the draws of the main study: first one at a time.
  sensitivity:
    runs: 100 # GNCCP finds nearly all of an instance or nearly none, so 30 cannot rank its forms.
    image_runs: 100
    methods:
      wcs: [rlx1, rlx2, rlx1f, rlx2f, sm, ga, pgm, lifted]
      piw: [piw, epf, sm, ga, pgm, lifted]
    variants:
      default: {}
      # This and max_steps=100 cost five times the default, so they have fewer runs.
      dzeta=0.002: {runs: 40, options: {gnccp: {dzeta: 0.002}, epf: {dlambda: 0.002}}}
      dzeta=0.05: &coarse {options: {gnccp: {dzeta: 0.05}, epf: {dlambda: 0.05}}}
      max_steps=5: {options: {gnccp: {max_steps: 5}, epf: {max_steps: 5}}}
      max_steps=100: {runs: 40, options: {gnccp: {max_steps: 100}, epf: {max_steps: 100}}}
      weight_scale=0.1: {weight_scale: 0.1}
      weight_scale=10: {weight_scale: 10}
      # Two untuned settings. The first is the authors' lab's, exp(−d²/0.15) on pairs of edges: the
      # mean squared weight is 1/3. The second has s ≈ 1, on all index pairs.
      affinity=edges: &edge_pairs
        options: {affinity: {affinity: edges, width: 0.45, label_width: 1, label_weight: 1}}
      affinity=all: &index_pairs
        options: {affinity: {affinity: all, width: 3, label_width: 1, label_weight: 1}}
      edges=shortest: {edges: shortest}
      directed=true: {directed: true}
    scenarios:
      wcs_readings: {scenario: noise, x: [0.02, 0.05], noise: x, M: 30, N: 35, L: 25}
      piw_readings: {problem: piw, scenario: noise, x: [0.05], noise: x, M: 45, N: 50, L: 45}
      # As the lab's own generator draws outliers. OUR and EPF are then close, and need more runs.
      wcs_far_outliers:
        {scenario: noise, x: [0.02, 0.05], noise: x, M: 30, N: 35, L: 25, variants: &far {outlier_range=2.5: {outlier_range: 2.5}}}
      piw_far_outliers:
        {problem: piw, scenario: noise, x: [0.05], noise: x, M: 45, N: 50, L: 45, runs: 300, variants: *far}
      # The paper's size sweep keeps five outliers, so their share falls as the graphs grow.
      size_readings:
        scenario: size
        x: [18, 24, 30, 36, 42]
        M: x
        N: 7 * M / 6
        L: 5 * M / 6
        variants:
          outlier_share=fixed: {runs: 30}
      image_wcs_readings:
        datasets: [motorbikes, house]
        scenario: size
        x: [20]
        M: x
        N: M + 5
        L: M - 5
        variants: &image_readings
          default: {}
          edge_scale=0.1: {image_model: {edge_scale: 0.1}}
          edge_scale=10: {image_model: {edge_scale: 10}}
          balance=false: {image_model: {balance: false}}
          affinity=edges: *edge_pairs
          affinity=all: *index_pairs
      image_piw_readings:
        {datasets: [motorbikes, house], problem: piw, scenario: size, x: [20], N: x, M: N - 5, L: M, variants: *image_readings}

      # Then every combination, at the ends and the middle of each sweep. With `hgm` as the other
      # PGM, these 144 make 288. A finer path costs five times as much, and is not crossed.
      crossed_noise:
        <<: &crossed
          runs: 20
          methods:
            wcs: [rlx1, rlx2, rlx1f, rlx2f, sm, ga, pgm, hgm]
            piw: [piw, epf, sm, ga, pgm, hgm]
          cross:
            edges: [random, shortest]
            directed: [false, true]
            outlier_range: [1, 2.5]
            weight_scale: [1, 0.1, 10]
            path: {usual: {}, coarse: *coarse}
            affinity: {tuned: {}, lab: *edge_pairs, all: *index_pairs}
          M: 30
          N: M + 5
          L: M - 5
        scenario: noise
        x: [0, 0.05, 0.1]
        noise: x
      crossed_size: {<<: *crossed, scenario: size, x: [20, 30, 40], M: x}
      crossed_outliers: {<<: *crossed, scenario: outliers, x: [0, 5, 10], L: M - x}
      crossed_density: {<<: *crossed, scenario: density, x: [0.1, 0.5, 1], density: x}
      crossed_piw: {<<: *crossed, problem: piw, scenario: noise, x: [0, 0.05, 0.1], noise: x, M: 45, L: M}

  # The `benchmark` target.
  benchmark:
    methods: [search, rrwm, ipfp, ipfp_sm, pylibmgm, pot]
    runs: 30
    M: 30
    N: M + 5
    L: M - 5
    max_nodes: {rrwm: 100, ipfp: 100, ipfp_sm: 100, pylibmgm: 50, pot: 100}
    variants:
      sweeps: {}
      loss=robust: {options: {search: {loss: robust, loss_scale: 1}}}
      loss=fitted: {options: &fitted {search: {loss: fitted}}}
    scenarios:
      peers_noise: {scenario: noise, x: [0, 0.02, 0.04, 0.06, 0.08, 0.1], noise: x}
      peers_size: {scenario: size, x: [20, 25, 30, 35, 40], M: x}
      peers_outliers: {scenario: outliers, x: [0, 2, 4, 6, 8, 10], L: M - x}
      peers_density: {scenario: density, x: {from: 0.2, to: 1, step: 0.1}, density: x}

      # The base case (σ = 0.05) and four hard ones.
      peers_hard_noise:
        scenario: noise
        x: [0.05, 0.1]
        noise: x
        variants: &hard
          cases: {runs: 60}
          loss=fitted cases: {runs: 60, options: *fitted}
      peers_hard_outliers: {scenario: outliers, x: [10], L: M - x, variants: *hard}
      peers_half_outliers: {scenario: outliers, x: [15], L: M - x, noise: 0.03, variants: *hard}
      peers_sparse: {scenario: density, x: [0.2], density: x, variants: *hard}

      # Three of those again, where `search` has to choose the size.
      unsized_noise:
        scenario: noise
        x: [0.05, 0.1]
        noise: x
        variants: &unsized {size=auto: {methods: [search], size_given: false, runs: 60}}
      unsized_sparse: {scenario: density, x: [0.2], density: x, variants: *unsized}

      # Real networks: x is the share of its nodes that each side keeps. docs/data.md has the
      # choice of the peers' settings.
      hemispheres:
        datasets: [worm_hemispheres, larva_hemispheres]
        x: 1
        options: &on_synapses {faq: {weights: sqrt}, acdc: {weights: sqrt}}
        variants: &networks {networks: {methods: [search, faq, acdc], runs: 5}}
      partial_hemispheres:
        {datasets: [larva_hemispheres], x: 0.8, options: *on_synapses, variants: *networks}
      mice:
        datasets: [mouse_brains]
        x: 1
        options: {faq: {start: rounded}, acdc: {start: rounded}}
        variants: *networks
      contacts:
        datasets: [high_school_80]
        x: 1
        options: &unweighted {faq: {convex_steps: 500}, acdc: {convex_steps: 500}}
        variants: *networks
      # At 1,000 nodes the peers get the first three of the five shuffles, to save time.
      proteins_and_mail:
        datasets: &thousand_nodes [yeast_5, yeast_15, yeast_25, arenas_90]
        x: 1
        variants: &search_alone {networks: {methods: [search], runs: 5}}
      proteins_and_mail_peers:
        datasets: *thousand_nodes
        scenario: proteins_and_mail
        x: 1
        options: *unweighted
        variants: &peers_alone {networks: {methods: [faq, acdc], runs: 3}}
      partial_proteins: {datasets: [yeast_5], x: 0.8, variants: *search_alone}
      partial_proteins_peers:
        datasets: [yeast_5]
        scenario: partial_proteins
        x: 0.8
        options: {faq: &rounded {start: rounded, convex_steps: 500}, acdc: *rounded}
        variants: *peers_alone
      large_networks: {datasets: [acm_dblp], x: 1, variants: *search_alone}

      # Scored by Hits@k. Of the peers only `faq` takes seeds, and none takes these labels.
      whole_brains:
        datasets: [worm_brains]
        x: 1
        options: &by_rank {faq: {weights: rank}, acdc: {weights: rank}}
        variants: {networks: {methods: [search, faq, acdc], runs: 3}}
      seeded_brains:
        datasets: [worm_brains_3]
        x: 1
        options: *by_rank
        variants: &seeded {networks: {methods: [search, faq], runs: 3}}
      calls_and_mail: {datasets: [phone_email], x: 1, variants: *seeded}
      labelled_networks:
        datasets: [douban, douban_kinds, acm_dblp_venues, dbp15k_zh_en]
        x: 1
        variants: {networks: {methods: [search], runs: 3}}

      peers_growth:
        scenario: size
        x: [20, 30, 50, 70, 100, 200, 400, 700, 1000]
        M: x
        N: M
        L: 0.8 * M
        noise: 0.01
        variants:
          growth: {runs: 5, measure_memory: true}

      # 5 and 10 outliers, on the motorbike pairs that no setting was tuned on.
      peers_motorbikes:
        datasets: [motorbikes_heldout]
        scenario: size
        x: [20, 25]
        M: x
        variants: # The peers' best settings: see docs/baselines.md.
          model=paper:
            image_runs: 60
            image_options: &motorbike_peers
              rrwm: {affinity: edges, width: 0.1, label_weight: 3, beta: 10}
              ipfp: {width: 0.05, label_width: 2, label_weight: 30}
              ipfp_sm: {width: 0.1, label_width: 2, label_weight: 30}
              pylibmgm: {affinity: edges, width: 0.1, label_weight: 3}
          loss=shared: # The paper's model again. This setting was tuned on motorbikes_tuning.
            image_runs: 60
            options: &shared_loss {search: {loss: shared, loss_scale: 0.7, label_weight: 0.1}}
            image_options: *motorbike_peers
          model=upright:
            image_runs: 60
            image_model: upright
            image_options:
              rrwm: {affinity: edges, width: 0.02, label_weight: 300}
              ipfp: {width: 0.02, label_weight: 300}
              ipfp_sm: {width: 5, label_width: 2, label_weight: 300}
              pylibmgm: {affinity: edges, width: 0.02, label_weight: 100}
              pot: {label_weight: 3}
      peers_house:
        datasets: [house]
        scenario: size
        x: [30]
        M: x
        variants:
          model=paper:
            image_runs: 60
            image_options: &house_peers
              rrwm: {affinity: edges, width: 0.02, label_weight: 300}
              ipfp: {width: 0.1, label_width: 0.5, label_weight: 100}
              ipfp_sm: {affinity: all, width: 0.1, label_width: 0.5, label_weight: 300}
              pylibmgm: {affinity: edges, width: 0.02, label_weight: 100}
              pot: {label_weight: 30}
          loss=shared: {image_runs: 60, options: *shared_loss, image_options: *house_peers}
          model=upright:
            image_runs: 60
            image_model: upright
            image_options:
              rrwm: {affinity: edges, width: 0.01, label_weight: 100}
              ipfp: {width: 0.003, label_width: 0.5, label_weight: 100}
              ipfp_sm: {width: 0.003, label_width: 0.5, label_weight: 100}
              pylibmgm: {affinity: edges, width: 0.01, label_weight: 1000}

  # The `overlap` target. Each family gets its own balanced fraction of the factors' crossing.
  overlap:
    families: [generated, real]
    methods: [search, faq, acdc, pot, rrwm]
    max_nodes: {faq: 1000, acdc: 300, pot: 30, rrwm: 30}
    variants:
      default: {}
      related: {methods: [search], options: {search: {related: true}}}
    scenarios:
      small: {factors: {nodes: [8, 15, 30, 100]}, cells: 32}
      medium: {factors: {nodes: [300]}, cells: 10}
      large: {factors: {nodes: [1000, 2000]}, cells: 2}

# The exact and the fast linear step against a general LP solver, which is what the paper ran.
linear_steps:
  sizes: [20, 25, 30, 35, 40, 60, 90]
  runs: 3

# Where the paths of RLX1 and lifted put their mass, on the base case.
bias:
  runs: 100
