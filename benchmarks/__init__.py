"""Measurements too slow or too noisy for the test suite. `make help` lists how to run them."""
