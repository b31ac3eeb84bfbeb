"""Estimating where the items count unequally. docs/methods/weights.md explains it."""
