"""Estimating where the items count unequally. docs/weights.md explains it in these words."""
