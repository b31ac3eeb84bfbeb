"""The HTML pages, and the sentences on them."""
