from pathlib import Path

import pytest

from tests.support import pool_population, simulate
from tsn_cli import InputError
from tsn_cli.files.words import mapped


def truth(labels, **keys):
    Path("pool.csv").write_text("\n".join(["loss", *labels * 20]))
    return simulate(population=pool_population(**keys), budgets=[10])["truth"].iloc[0]


def test_a_map_of_yes_and_no_reads_y_and_n_too():
    assert truth(["y", "y", "y", "n"], map={"yes": 0, "no": 1}) == 0.25
    assert truth(["x", "y", "y", "y"], map={"x": 1, "y": 0}) == 0.25
    with pytest.raises(InputError, match="the same as its opposite"):
        truth(["y", "n"], map={"y": 0})


def test_a_class_called_n_is_not_the_class_in_place_0():
    assert mapped("n", {"0": "m", "1": "n"}) is None


@pytest.mark.parametrize("skip", ["skip", "Skip", "skipped"])
def test_a_replay_skips_as_a_campaign_does(skip):
    assert truth(["1", "0", "unsure"], map={"unsure": skip}) == 0.5
