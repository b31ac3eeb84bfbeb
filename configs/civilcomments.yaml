name: civilcomments
title: CivilComments
description: >-
  Errors of a DistilBERT classifier on the CivilComments-WILDS test split, by confidence quintile.
  Labels are by Jigsaw's crowd raters (CC0; Borkan et al. 2019, Koh et al. 2021). The counts were
  computed from the model scores in github.com/divyashan/SSME at commit 6052ecb.
seed: 1
replications: 2000
budgets: [100, 200, 400, 600, 1000, 2000]
population:  # a 0/1 replay depends only on these counts, so it needs no data file
  kind: binary
  names: [Q1, Q2, Q3, Q4, Q5]  # least to most confident
  sizes: [26758, 26756, 26791, 26820, 26657]
  errors: [8010, 2010, 366, 91, 15]
methods:
  - equal
  - two_stage
  - plugin_greedy
  - {method: h_clip_ogd, c_eta: 0.3, c_eps: 0.5, beta: 0.5}
  - {method: ts_neyman, m0: 2, nu0: 2, s0_sq: 0.25}

# From Morikawa, Pervin and Kim, "TS-Neyman", Appendix A.1. Delete this if you change the study.
published:
  not_comparable: other classifier
  ordering: [ts_neyman, equal, two_stage, plugin_greedy]  # claimed at every budget, best first
  replications: 500
  budgets: [100, 200, 400, 600, 1000, 2000]
  rows:
    - {method: equal, re: [1.011, 1.099, 1.081, 1.169, 1.212, 1.210]}
    - {method: two_stage, re: [1.316, 2.109, 3.285, 4.727, 8.347, 15.731]}
    - {method: plugin_greedy, re: [1.790, 3.555, 6.211, 9.478, 17.215, 33.604]}
    - {method: h_clip_ogd, re: [1.037, 1.040, 0.967, 1.022, 1.106, 1.114]}
    - {method: ts_neyman, re: [0.900, 1.006, 1.004, 1.021, 1.045, 1.076]}
