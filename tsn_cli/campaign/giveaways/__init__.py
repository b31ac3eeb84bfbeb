"""Finding the columns that show what a model said, besides those that the user named."""
