"""The tables of a report, in each of their formats."""
