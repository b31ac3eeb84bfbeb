"""From the labels to each kind of metric, with its interval."""
