"""The error of a pool that is itself a sample. docs/beyond-pool.md explains it in these words."""
