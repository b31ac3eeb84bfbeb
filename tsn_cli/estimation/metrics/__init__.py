"""Many statistics from one set of weighted labels. docs/methods/metrics.md explains them."""
