"""The commands of `tsn campaign`."""
