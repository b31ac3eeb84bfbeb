"""Allocation, estimation and intervals in pure NumPy: no files and no printing."""
