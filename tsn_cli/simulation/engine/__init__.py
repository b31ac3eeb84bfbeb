"""Running the methods on blocks of replications."""
