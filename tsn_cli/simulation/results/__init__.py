"""Summarising the replications, and writing the results folder."""
