"""Populations to sample from: synthetic ones, and pools read from tables."""
