"""Starting a campaign from a user's choices, and extending it."""
