name: warm_start
title: Warm start
description: The paper's common-pilot study. Its population, budget and prior are inferred.
seed: 1
replications: 2000
budgets: [200]
populations:
  gaussian:
    kind: normal
    sizes: [50000, 30000, 15000, 4000, 1000]
    means: [0, 0, 0, 0, 0]
    sds: [1, 2, 5, 10, 20]
  uniform:
    kind: uniform
    sizes: [50000, 30000, 15000, 4000, 1000]
    means: [0, 0, 0, 0, 0]
    sds: [1, 2, 5, 10, 20]
methods:
  - {method: plugin_greedy, m0: [2, 5, 10]}
  - {method: h_clip_ogd, m0: [2, 5, 10], c_eta: 0.3, c_eps: 0.5, beta: 0.5}
  - {method: ts_neyman, m0: [2, 5, 10], nu0: 2, s0_sq: 1}

# From Morikawa, Pervin and Kim, "TS-Neyman", Appendix A.2. Delete this if you change the study.
published:
  replications: 2000
  budgets: [200]
  rows:
    - {population: gaussian, method: plugin_greedy, variant: m0=2, re: 1.679}
    - {population: gaussian, method: h_clip_ogd, variant: m0=2, re: 1.088}
    - {population: gaussian, method: ts_neyman, variant: m0=2, re: 1.001}
    - {population: gaussian, method: plugin_greedy, variant: m0=5, re: 1.000}
    - {population: gaussian, method: h_clip_ogd, variant: m0=5, re: 1.065}
    - {population: gaussian, method: ts_neyman, variant: m0=5, re: 0.998}
    - {population: gaussian, method: plugin_greedy, variant: m0=10, re: 1.001}
    - {population: gaussian, method: h_clip_ogd, variant: m0=10, re: 1.048}
    - {population: gaussian, method: ts_neyman, variant: m0=10, re: 0.993}
    - {population: uniform, method: plugin_greedy, variant: m0=2, re: 2.962}
    - {population: uniform, method: h_clip_ogd, variant: m0=2, re: 1.211}
    - {population: uniform, method: ts_neyman, variant: m0=2, re: 1.016}
    - {population: uniform, method: plugin_greedy, variant: m0=5, re: 1.018}
    - {population: uniform, method: h_clip_ogd, variant: m0=5, re: 1.055}
    - {population: uniform, method: ts_neyman, variant: m0=5, re: 1.004}
    - {population: uniform, method: plugin_greedy, variant: m0=10, re: 1.004}
    - {population: uniform, method: h_clip_ogd, variant: m0=10, re: 1.024}
    - {population: uniform, method: ts_neyman, variant: m0=10, re: 0.999}
