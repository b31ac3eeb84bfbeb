"""Monte Carlo replications, from seeds to the results folder."""
