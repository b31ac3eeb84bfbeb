name: theory
title: Limit theory
description: >-
  The paper's three limit results, measured on the bounded-loss population with i.i.d. draws
  inside each stratum, as Assumption 4.1 has it.
seed: 1
replications: 2000
budgets: [20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000]
replacement: true
population:
  kind: beta
  sizes: [50000, 30000, 15000, 4000, 1000]
  means: [0.20, 0.25, 0.35, 0.50, 0.65]
  sds: [0.08, 0.12, 0.18, 0.25, 0.32]
methods:
  - {method: ts_neyman, m0: 2, nu0: 2, s0_sq: 0.25}
