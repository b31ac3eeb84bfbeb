"""`guided`, which is not from the paper. docs/methods/guided.md derives it."""
