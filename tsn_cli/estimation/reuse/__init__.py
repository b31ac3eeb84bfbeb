"""Estimating from the labels of several campaigns. docs/reuse.md explains it in these words."""
