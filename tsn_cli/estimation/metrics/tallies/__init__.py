"""Adding up the labels by category, and how those totals could have been otherwise."""
