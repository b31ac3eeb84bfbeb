"""Reading the classes that models predict and labellers give, and checking them."""
