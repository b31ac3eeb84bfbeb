"""Which stratum to label next, in pure NumPy: no files and no printing."""
