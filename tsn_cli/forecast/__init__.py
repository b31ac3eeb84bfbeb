"""`tsn plan`: what a campaign should take, by running it on labels that are imagined."""
