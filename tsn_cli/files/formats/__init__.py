"""One module for each kind of table file. All of them make a `Table`."""
