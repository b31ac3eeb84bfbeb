"""A campaign's SQLite file, and the rules that older formats keep."""
