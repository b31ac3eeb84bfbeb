"""When labelling ends, and how far each round goes. docs/stopping.md explains it."""
