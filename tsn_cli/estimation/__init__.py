"""From draws, their plans and any values of the drawn items to a mean and its interval."""
