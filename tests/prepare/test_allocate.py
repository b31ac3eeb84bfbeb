import os
import subprocess
from pathlib import Path

import pytest

from tests.support import TSN


def allocate(tsn, content, budget, status=0):
    Path("strata.csv").write_text(content)
    return tsn("allocate", "strata.csv", "--budget", budget, status=status)


def test_wrights_example(tsn):
    """Wright (2017), as printed in the README of the R package `allocation`."""
    table = "stratum,size,sd,min,max\nNA,47,10,1,5\n=1+1,61,6,2,6\nc,41,4,3,4\n"
    assert allocate(tsn, table, 10).out == (
        "stratum,size,sd,min,max,count\nNA,47,10,1,5,4\n'=1+1,61,6,2,6,3\nc,41,4,3,4,3\n"
    )


def test_redirected_output_is_utf_8_in_any_locale():
    Path("strata.csv").write_text("stratum,size,sd\n日本語,5,1\n", encoding="utf-8")
    command = [*TSN, "allocate", "strata.csv", "--budget", "2"]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert out.decode().splitlines()[1] == "日本語,5,1,2"


def test_a_misnamed_column_is_pointed_out(tsn):
    assert "'costs' is not used" in allocate(tsn, "stratum,size,sd,costs\na,9,1,2\n", 4).err


def test_four_times_the_cost_halves_the_count(tsn):
    out = allocate(tsn, "Stratum;Size;SD;Cost\na;900;1,5;0,1\nb;900;1,5;0,4\n", 6).out
    assert out.splitlines()[1:] == ["a,900,1.5,0.1,20", "b,900,1.5,0.4,10"]


@pytest.mark.parametrize(
    ("rows", "budget", "message"),
    [
        ("a,10,-1\n", 5, "row 2, column 'sd': '-1' is negative"),
        ("a,10,1\nb,20,1\nTotal,30,2\n", 5, "row 4, column 'size': '30' is the total"),
        ("a,10.5,1\n", 5, "row 2, column 'size'"),
        ("a,10,1\na,10,1\n", 5, "repeated from row 2"),
        ("a,10,1\nb,10,1\n", 1, "less than the 2 that the minimums need"),
        ("a,10,1\n", 11, "more than the 10"),
        ("a,10,1\n", "nan", "not a whole number"),
    ],
)
def test_refusals(tsn, rows, budget, message):
    assert message in allocate(tsn, "stratum,size,sd\n" + rows, budget, status=2).err
