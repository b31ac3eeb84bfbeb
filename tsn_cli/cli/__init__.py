"""The commands: parse, call, print. Each imports its work when it runs, so help is quick."""
