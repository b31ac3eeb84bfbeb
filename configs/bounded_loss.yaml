name: bounded_loss
title: Bounded loss
description: The paper's continuous benchmark. Its Beta shape, pilot and prior are inferred.
seed: 1
replications: 2000
budgets: [100, 200, 400, 600, 1000, 2000]
population:
  kind: beta
  sizes: [50000, 30000, 15000, 4000, 1000]
  means: [0.20, 0.25, 0.35, 0.50, 0.65]
  sds: [0.08, 0.12, 0.18, 0.25, 0.32]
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
    - {method: ts_neyman, re: [1.031, 1.022, 1.014, 1.017, 1.021, 1.012]}
    - {method: equal, range: [1.358, 1.422]}
    - {method: h_clip_ogd, range: [1.119, 1.447]}
    - {method: plugin_greedy, range: [1.688, 2.368]}
    - {method: two_stage, range: [2.234, 3.896]}
