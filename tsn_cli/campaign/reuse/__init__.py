"""Campaigns that reuse the labels of an earlier one. docs/reuse.md explains the words used here."""
