"""The kinds of table file, and how each becomes a `Table`."""
