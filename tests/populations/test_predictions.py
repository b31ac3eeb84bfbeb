import warnings
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import simulate
from tsn_cli import InputError
from tsn_cli.files.classes import Spelling
from tsn_cli.files.reading import read_table
from tsn_cli.populations.classes.predictions import read_predictions
from tsn_cli.populations.question import Question


def judged(rows, separator=","):
    """The losses, and what was said of them."""
    pd.DataFrame(rows, columns=["label", "guess"]).to_csv("t.csv", sep=separator)
    with warnings.catch_warnings(record=True, action="always") as said:
        table = read_table("t.csv", ["label", "guess"])
        found = read_predictions(table, Question(prediction="guess"), "label")
    losses = found.labels != found.models[0].prediction
    return losses.tolist(), " ".join(str(each.message) for each in said)


def right(*classes):
    return [(name, name) for name in classes] * 10


@pytest.mark.parametrize(
    ("label", "guess"),
    [
        ("7", "007"),
        ("12,500", "12500.00"),
        ("12 500", "1.25e4"),
        ("0.5", "50%"),
        ("0,50", "0.5"),
        ("-0", "+0.0"),
        ("−４２", "-42"),
        ("Yes", "TRUE"),
        ("Positive", "positive"),
        ("café", "cafe\u0301"),
        ('["x", "y"]', "['y', 'x']"),
        ("{1, 2}", "[2.0 1.0]"),
        ("[1, 2]", "[np.int64(2), np.int64(1)]"),
        ("x|y", "y; x"),
        ("1,2", "2,1"),
        ('["x, y", "z"]', '["z", "x, y", "z"]'),
        ("['x']", "x"),
        ("[]", "set()"),
    ],
)
def test_one_class_in_two_spellings(label, guess):
    assert judged([(label, guess), *right("p", "q")])[0][0] == 0


@pytest.mark.parametrize(
    ("label", "guess"),
    [
        ("8,000", "8"),
        ("12345678901234567890", "12345678901234567891"),
        ("1e-400", "0"),
        ("10²", "102"),
        ("y", "1"),  # among other letters
        ("[0, 1, 0]", "[1, 0, 0]"),
        ('["x, y"]', '["x", "y"]'),
        ("[1, 2]", "[1, 2, 3]"),
    ],
)
def test_two_classes_that_look_alike(label, guess):
    assert judged([(label, guess), *right("p", "q")])[0][0] == 1


@given(st.decimals(allow_nan=False, allow_infinity=False, places=4), st.integers(0, 3))
def test_numbers_are_one_class_just_when_they_are_equal(number, zeros):
    class_of = Spelling().class_of
    assert class_of(f"{number:,f}" + "0" * zeros) == class_of(f"{number:e}")
    assert Decimal(class_of(f"{number:f}")) == number


def test_truth_values_match_beside_a_stray_answer():
    rows = [("1", "True"), ("0", "n"), ("1.0", "yes"), ("0", "T"), ("1", "refused")]
    assert judged(rows)[0] == [0, 0, 0, 1, 1]


def test_order_counts_where_every_list_holds_the_same_items():
    rows = [("[1, 0]", "[1, 0]"), ("[0, 1]", "[0.0, 1.0]"), ("[0, 1]", "[1, 0]")]
    assert judged(rows)[0] == [0, 0, 1]


def test_one_hot_pairs_keep_their_order_though_the_model_gives_only_one():
    assert judged([("[1, 0]", "[1, 0]"), ("[0, 1]", "[1, 0]")])[0] == [0, 1]


def test_decimal_commas_follow_the_file():
    assert judged([("2,5", "2,50"), ("1.000", "1000"), ("3,000", "3")], ";")[0] == [0, 0, 0]
    assert judged([("1,000", "1000"), *right("5")], "\t")[0][0] == 0
    for separator in ";\t":
        with pytest.raises(InputError, match="row 2, .* decimal points or commas"):
            judged([("3,000", "3"), *right("5")], separator)


@pytest.mark.parametrize(
    ("rows", "loss", "warning"),
    [
        ([("a", ""), *right("a", "b")], 1, "row 2, column 'guess': the prediction is missing"),
        ([("-100", "1"), *right("0", "1")], 1, "'-100' is never predicted, and often marks"),
        (
            [("n/a", "n/a"), *right("a", "b")],
            0,
            "looks like a missing label, but is also predicted",
        ),
        ([("A", "a"), *right("a", "A")], 0, "name each in `classes`"),
        ([("Paris", "Paris."), *right("Paris")], 1, "is much like its label"),
        ([("1.1", "1.10"), *right("1.1", "1.10")], 0, "'1.1' is read as the same class as '1.10'"),
        ([("[2, 5]", "(2, 5)"), *right("7")], 0, "is read as the same class as"),
        ([("0.5", "1/2"), *right("3")], 1, "counts as an error: '1/2' for '0.5'"),
        ([("0.1", "0.10000000149"), *right("3")], 1, "is much like its label"),
        ([("Bxc3", "bxc3"), *right("e4")], 0, "is read as the same class as"),
        ([("x = 1;", "x = 1"), *right("y")], 1, "is much like its label"),
        ([("(3, 4)", "(4, 3)"), *right("(1, 2)")], 0, "is read as the same class as"),
        (
            [("-1", "0")] * 5 + right("1"),
            1,
            "coded alike: the labels have '1', '-1'; the predictions have '1', '0'",
        ),
        ([("1", "0.0")] * 3 + [("0", "0.0")] * 20, 1, "no model predicts '1', so each"),
        ([("255", "1"), *right("1", "2", "3")], 1, "so far from the others"),
        ([("-7", "1"), *right("0", "1")], 1, "so far from the others"),
        ([("Not sure", "a"), *right("a", "b")], 1, "often marks a missing label"),
        ([("a", "I'm sorry, I can't do that"), *right("a", "b")], 1, "may be no class"),
        ([("a", "It seems to be a")] * 3 + right("a", "b"), 1, "may be no class"),
        ([("a", "**a**"), *right("a", "b")], 1, "start with --map '**a**=a'"),
        ([("a", "ａ"), *right("a", "b")], 1, "is much like another class"),
        ([("t", "y"), *right("y", "n", "y", "m")], 0, "'t' is read as the same class as 'y'"),
        ([(str(i + 1), str(i)) for i in range(100)], 1, "from 0 and the other from 1"),
        ([("0", "1"), ("1", "0")] * 9 + [("1", "1")], 1, "less often than chance"),
    ],
)
def test_a_doubt_is_told(rows, loss, warning):
    losses, said = judged(rows)
    assert losses[0] == loss and warning in said


@pytest.mark.parametrize(
    "rows",
    [
        [("-1", "1"), ("1", "-1"), *right("-1", "1")],
        [("none", "spam"), *right("none", "spam")],
        [("C", "C++"), ("['a', 'b']", '["a","b"]'), ("2", "2.0"), *right("C", "C++")],
        [("cat", "0.5"), *right("cat", "dog")],
        [("1", "True"), ("0", "no")],
        [(str(n), str(n if n % 5 else -n)) for n in range(9, 200, 2)] + [("99", "9")],
        [("guinea pig", "cat"), *right("cat", "dog", "guinea pig", "cat", "dog")],
        [("A-", "A"), ("1.5", "15"), *right("A", "A-", "A+", "15", "1.5")],
        [("4", "4.5"), *right("4", "12")],
    ],
)
def test_ordinary_columns_get_no_word(rows):
    assert judged(rows)[1] == ""


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("cat", "0"), ("dog", "1")], "'label' has 'cat', 'dog'; 'guess' has '0', '1'"),
        ([("null", "a"), *right("a")], "row 2, column 'label': 'null' is never predicted"),
        ([("#VALUE!", "a"), *right("a")], "looks like a missing label"),
        ([("1", "0.8"), *right("0", "1")], "Name this column with `probability`"),
        ([("1", "2.3"), ("0", "-1.2"), ("0", "0")], "'2.3' is a score, not a class"),
    ],
)
def test_what_is_surely_wrong_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        judged(rows)


def test_a_probability_gives_the_prediction_and_the_confidence():
    p = [0.1, 0.5, 0.7, 0.3, 0.95] * 20
    table = pd.DataFrame({"y": ["ham", "spam", "ham", "spam", "spam"] * 20, "p": p})
    table.assign(loss=[0, 0, 1, 1, 0] * 20, sure=[max(v, 1 - v) for v in p]).to_csv("t.csv")

    def replay(**keys):
        return simulate(population={"kind": "pool", "path": "t.csv"} | keys)

    derived = replay(label="y", probability="p", positive="spam")
    pd.testing.assert_frame_equal(derived, replay(outcome="loss", confidence="sure"))
    with pytest.raises(InputError, match="with `positive`: 'y' has 'spam', 'ham'"):
        replay(label="y", probability="p")
    with pytest.raises(InputError, match="is for two classes"):
        replay(label="sure", probability="p")
    with pytest.warns(UserWarning, match="less often than chance"):
        replay(label="y", probability="p", positive="ham")


def test_classes_1_and_2_need_their_positive_named():
    pd.DataFrame({"y": [1, 1, 1, 2] * 25, "p": 0.25}).to_csv("t.csv")
    population = {"kind": "pool", "path": "t.csv", "label": "y", "probability": "p"}
    with pytest.raises(InputError, match="with `positive`"):
        simulate(population=population)
    assert simulate(population=population | {"positive": 2})["truth"][0] == 0.25


def test_outcomes_whose_powers_underflow_are_refused():
    pd.DataFrame({"y": [1e-200, 3e-200] * 50}).to_csv("t.csv")
    with pytest.raises(InputError, match="'3e-200' is too small"):
        simulate(population={"kind": "pool", "path": "t.csv", "outcome": "y"})
