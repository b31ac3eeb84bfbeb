"""Many figures from one set of weighted labels. docs/metrics.md explains them in the same words."""
