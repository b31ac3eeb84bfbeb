"""The error of a pool that is itself a sample. docs/methods/weights.md explains it."""
