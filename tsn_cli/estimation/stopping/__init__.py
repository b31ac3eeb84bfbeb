"""When labelling ends, and how far each round goes. docs/methods/stopping.md explains it."""
