name: batching
title: The cost of batches
description: >-
  Not in the paper. TS-Neyman on the bounded-loss population, when labels arrive only after each
  batch is chosen. A batch of 1,000 is all that follows the pilot.
seed: 1
replications: 2000
budgets: [100, 200, 400, 1000]
population:
  kind: beta
  sizes: [50000, 30000, 15000, 4000, 1000]
  means: [0.20, 0.25, 0.35, 0.50, 0.65]
  sds: [0.08, 0.12, 0.18, 0.25, 0.32]
methods:
  - {method: ts_neyman, batch_size: [1, 50, 200, 1000]}
  - guided
