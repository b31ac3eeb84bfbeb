"""Many statistics from one set of weighted labels. docs/metrics.md explains them."""
