name: binary_error
title: Binary model error
description: The paper's 0/1 benchmark. Its pilot and prior are inferred.
seed: 1
replications: 2000
budgets: [100, 200, 400, 600, 1000, 2000]
population:
  kind: binary
  sizes: [50000, 30000, 15000, 4000, 1000]
  rates: [0.02, 0.05, 0.10, 0.20, 0.35]
methods:
  - equal
  - two_stage
  - plugin_greedy
  - {method: h_clip_ogd, c_eta: 0.3, c_eps: 0.5, beta: 0.5}
  - {method: ts_neyman, m0: 2, nu0: 2, s0_sq: 0.25}

# From Morikawa, Pervin and Kim, "TS-Neyman", Section 5. Delete this if you change the study.
published:
  replications: 2000
  budgets: [100, 200, 400, 600, 1000, 2000]
  rows:
    - {method: ts_neyman, re: [0.988, 1.066, 1.125, 1.141, 1.080, 1.052]}
    - {method: equal, range: [1.358, 1.488]}
    - {method: h_clip_ogd, range: [1.170, 1.322]}
    - {method: plugin_greedy, range: [4.659, 78.837]}
    - {method: two_stage, range: [3.788, 37.933]}
