"""From draws, their allocations and any values of the drawn items to a mean and its interval."""
