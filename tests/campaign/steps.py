import json

from tests.support import read_rows, write_rows

START = ["campaign", "start", "c.db", "--pool", "pool.csv", "--id", "id", "--seed", 1]


def fill(truth, path="batch.csv", rows=slice(None)):
    batch = read_rows(path)
    for row in batch[rows]:
        row["outcome"] = truth[row["id"]]
    return write_rows(path, batch)


def status(tsn, *options):
    return json.loads(tsn("campaign", "status", "c.db", "--json", *options).out)


def label_all(tsn, truth):
    while "wrote" in tsn("campaign", "next", "c.db").out:
        tsn("campaign", "add", "c.db", fill(truth))
    return status(tsn)


def finish(campaign, truth):
    """Label all that a `Campaign` asks for, and give the size of each batch."""
    sizes = []
    while not (batch := campaign.next()).empty:
        sizes.append(campaign.add(batch.assign(outcome=[truth[item] for item in batch["id"]])))
    return sizes
