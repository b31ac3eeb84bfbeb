"""Campaigns that reuse the labels of an earlier one. docs/methods/reuse.md explains how."""
