"""Labelling a real pool: the simulator's methods with one run, and a SQLite ledger."""
