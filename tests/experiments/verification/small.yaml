extends: none
name: small
seed: 1
custom_methods: {mine: "mine.py:solve"}
custom_datasets: {drawn: "mine.py:make"}

studies:
  trials:
    runs: 20
    methods: [rlx1, sm]
    scenarios:
      noise: {x: [0.1, 0.2], noise: x, M: 8, N: 10, L: 6}
      images: {datasets: [stereo], scenario: size, x: 8, M: x, N: 10, L: 6, runs: 2}
  benchmark:
    runs: 2
    scenarios:
      peers: {scenario: size, x: 8, M: x, N: 10, L: 6, methods: [search, mine]}
      seeded: {datasets: [les_miserables_3], x: 1, methods: [faq]}
      own: {datasets: [drawn], x: 1, methods: [faq]}

linear_steps: {sizes: [8], runs: 1}
bias: {runs: 1}
