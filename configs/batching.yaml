name: batching
title: The cost of batches
description: >-
  Not in the paper. Labels arrive only after each batch is chosen, on the CivilComments counts of
  civilcomments.yaml, which credits them. A batch of 2,000 is all that follows the pilot.
seed: 1
replications: 2000
budgets: [100, 200, 400, 1000, 2000]
population:
  kind: binary
  sizes: [26758, 26756, 26791, 26820, 26657]
  errors: [8010, 2010, 366, 91, 15]
methods:
  - {method: ts_neyman, batch_size: [1, 50, 200, 2000]}
