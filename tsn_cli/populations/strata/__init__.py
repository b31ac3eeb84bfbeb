"""Cutting a pool into strata that suit a metric and a budget."""
