"""Reading the files that people hand in, and writing ones that are safe to open."""
