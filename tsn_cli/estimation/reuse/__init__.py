"""Estimating from the labels of several campaigns. docs/methods/reuse.md explains it."""
