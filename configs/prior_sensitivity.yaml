name: prior_sensitivity
title: Prior sensitivity
description: The paper's grid of priors for TS-Neyman. Its population and budget are inferred.
seed: 1
replications: 2000
budgets: [200]
population:
  kind: normal
  sizes: [50000, 30000, 15000, 4000, 1000]
  means: [0, 0, 0, 0, 0]
  sds: [1, 2, 5, 10, 20]
methods:
  - {method: ts_neyman, m0: 2, s0_sq: [0.25, 1, 4, pilot], nu0: [0.5, 2, 5]}

# From Morikawa, Pervin and Kim, "TS-Neyman", Appendix A.3. Delete this if you change the study.
published:
  replications: 2000
  budgets: [200]
  rows:
    - {method: ts_neyman, variant: "nu0=0.5, s0_sq=0.25", re: 0.943}
    - {method: ts_neyman, variant: "nu0=2, s0_sq=0.25", re: 1.040}
    - {method: ts_neyman, variant: "nu0=5, s0_sq=0.25", re: 1.011}
    - {method: ts_neyman, variant: "nu0=0.5, s0_sq=1", re: 0.989}
    - {method: ts_neyman, variant: "nu0=2, s0_sq=1", re: 1.002}
    - {method: ts_neyman, variant: "nu0=5, s0_sq=1", re: 0.996}
    - {method: ts_neyman, variant: "nu0=0.5, s0_sq=4", re: 0.997}
    - {method: ts_neyman, variant: "nu0=2, s0_sq=4", re: 0.947}
    - {method: ts_neyman, variant: "nu0=5, s0_sq=4", re: 1.012}
    - {method: ts_neyman, variant: "nu0=0.5, s0_sq=pilot", re: 1.040}
    - {method: ts_neyman, variant: "nu0=2, s0_sq=pilot", re: 1.007}
    - {method: ts_neyman, variant: "nu0=5, s0_sq=pilot", re: 1.018}
