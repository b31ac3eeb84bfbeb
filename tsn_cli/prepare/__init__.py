"""The files that `tsn prepare` and `tsn allocate` make."""
