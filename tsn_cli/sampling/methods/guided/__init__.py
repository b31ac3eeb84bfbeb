"""`guided`, which is not from the paper. docs/methods.md derives it."""
