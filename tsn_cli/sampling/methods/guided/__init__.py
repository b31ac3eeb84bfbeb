"""`guided`, which is not from the paper. docs/guided.md derives it."""
