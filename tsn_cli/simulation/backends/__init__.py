"""Spreading the blocks over cores, or over a cluster."""
