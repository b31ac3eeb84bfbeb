"""The words and forms that tsn recognises in what users write."""

SKIP = "skip"  # the label that gives up on an item
SKIP_WORDS = (SKIP, "skipped")  # as a labeller may write it

TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
TRUTH_WORDS = TRUTHS | {"y": "1", "n": "0"}  # where no class of that letter can be meant

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
NUMBER_LIKE = r"[-+]?[0-9.,]*[0-9](?:[eE][-+]?[0-9]+)? ?%?"  # with any marks, or as a percentage
