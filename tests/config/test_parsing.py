from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from tests.support import study
from tsn_cli import InputError
from tsn_cli.settings.source import parse_source
from tsn_cli.simulation.runner import prepare

GOOD = """\
name: trial
replications: 2e3
budgets: [100, 200]
population:
  kind: beta
  sizes: [500, 300]
  means: [0.2, 0.5]
  sds: [1e-3, 0.2]
methods:
  - equal
  - {method: ts_neyman, m0: 2}
"""


def load(content):
    Path("c.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return prepare("c.yaml", (), None, None)


def test_exponents_are_numbers_and_names_are_text():
    resolved = load(GOOD.replace("trial", "007\ntitle: no")).resolved
    assert (resolved["name"], resolved["title"], resolved["replications"]) == ("007", "no", 2000)
    assert resolved["populations"]["beta"]["sds"] == [0.001, 0.2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings(encoding, ending):
    text = GOOD + "title: Qualité – données\n"
    assert load(text.replace("\n", ending).encode(encoding)).resolved == load(text).resolved


def test_anchors_and_merges():
    shared = "populations:\n  a: &a {kind: binary, sizes: [300], rates: [0.1]}\n"
    text = f"budgets: 20\nmethods: equal\n{shared}  b: {{<<: *a, rates: [0.5]}}\n"
    assert [s.population.outcomes.sum() for s in load(text).scenarios] == [30, 150]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budgets:", "budget:", "c.yaml:3: budget: unknown key. Did you mean 'budgets'?"),
        ("  means", "  maens", "c.yaml:7: population.maens: unknown key. Did you mean 'means'?"),
        ("m0: 2", "nu: 2", "c.yaml:11: methods.nu: unknown key for ts_neyman. Did you mean 'nu0'?"),
        ("equal", "equl", "c.yaml:10: methods: unknown method 'equl'. Did you mean 'equal'?"),
        ("methods:", "name: b\nmethods:", "c.yaml:9: name: repeated key, first on line 1"),
        ("[0.2, 0.5]", "[0.2]", "c.yaml:7: population.means: 1 values, but sizes has 2"),
        ("[100,", "[3,", "c.yaml:3: budgets: 3 is less than the pilot (2 strata x"),
        ("m0: 2", "m0: 60", "100 is less than the pilot (2 strata x m0 60 = 120). Raise the"),
        ("200]", "801]", "c.yaml:3: budgets: 801 is more than the population (800 items)"),
        ("200]", "100]", "c.yaml:3: budgets: a budget is listed twice"),
        ("200]", "20.5]", "20.5 is not a whole number of labels"),
        ("0.2]\nm", "0.5]\nm", "c.yaml:8: population.sds: no Beta has mean 0.5 and SD 0.5"),
        ("trial", "../out", "c.yaml:1: name: '../out' must name one folder"),
        ("trial", "..", "must name one folder"),
        ("trial", "'C:\\out'", "must name one folder"),
        ("  sizes", "\tsizes", "c.yaml:6: a tab"),
        ("name: ", "name:\u00a0", "c.yaml:1: a no-break space"),
        ("  means", "   means", "c.yaml:7: wrong indent"),
        ("200]", "200", "c.yaml:3: a bracket or quote opened here is not closed"),
        ("2e3", "many", "c.yaml:2: replications: 'many' should be a whole number"),
        ("m0: 2", "s0_sq: -1", "'-1' should be a positive number, 'auto' or 'pilot'"),
        ("m0: 2", "batches: 2, batch_size: 2", "give `batch_size` or `batches`, not both"),
        ("equal", "{method: guided, aim: mse}", "aim: 'mse' should be 'interval' or 'estimate'"),
        ("- equal", "- ts_neyman", "c.yaml:11: methods: ts_neyman is listed twice"),
        ("name: trial", "costs: [1, 2, 3]", "c.yaml:1: costs: 3 values for 2 strata"),
        ("name: trial", "min_per_stratum: 60", "lower the quotas"),
        (GOOD, "", "the config is empty"),
    ],
)
def test_errors_name_the_place_and_the_remedy(old, new, message):
    with pytest.raises(InputError) as error:
        load(GOOD.replace(old, new))
    assert message in str(error.value)


def test_every_config_is_checked_before_any_work(tsn):
    Path("bad.yaml").write_text(GOOD.replace("equal", "equl"))
    assert tsn("run", "bounded_loss", "bad.yaml", status=2).err.startswith("Error: bad.yaml:10")
    assert not Path("results").exists()


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)
)
WIDE = str(list(range(2, 200)))


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(GOOD + "#" * 300_000, id="size"),
        pytest.param("a: " + "[" * 50_000, id="nesting"),
        pytest.param(ALIAS_BOMB, id="aliases"),
        pytest.param(GOOD.replace("m0: 2", f"m0: {WIDE}, nu0: {WIDE}, s0_sq: {WIDE}"), id="grid"),
        pytest.param(GOOD.replace("[500, 300]", str([5] * 2001)), id="strata"),
        pytest.param(GOOD.replace("500", "1e10"), id="units"),
        pytest.param(GOOD.replace("2e3", "1e9"), id="replications"),
    ],
)
def test_limits(text):
    with pytest.raises(InputError, match="limit of"):
        load(text)


WORDS = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn", "Zl", "Zp"]), max_size=8)
TREES = st.recursive(
    WORDS, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=8
)


@given(TREES, st.booleans())
def test_any_tree_of_text_survives_the_parser(tree, flow):
    text = yaml.safe_dump({"key": tree}, default_flow_style=flow)
    assert parse_source(text, "c", Path()).data == {"key": tree}


@given(st.data())
def test_any_slip_of_the_keyboard_loads_or_is_placed(data):
    at, cut = data.draw(st.integers(0, len(GOOD))), data.draw(st.integers(0, 6))
    typed = data.draw(st.text(" \t\n:-[]{},#&*!|>'\"%@0.9e", max_size=3))
    try:
        assert load(GOOD[:at] + typed + GOOD[at + cut :]).scenarios
    except InputError as error:
        assert str(error).startswith("c.yaml:")


@given(
    st.sampled_from([*study(), "seed", "level", "costs", "batches", "populations", "published"]),
    TREES | st.floats() | st.integers() | st.booleans(),
)
def test_any_value_is_taken_or_refused_cleanly(key, value):
    with suppress(InputError):
        assert prepare(study() | {key: value}, (), None, None).scenarios
