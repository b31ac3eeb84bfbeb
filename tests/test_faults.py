"""The reference folder's examples of inputs that have misled other tools."""

import shlex
from pathlib import Path

import pytest

from tests.support import results, write_study
from tsn_cli import Campaign

LOSS, CLASSES = {"outcome": "loss"}, {"label": "label", "prediction": "prediction"}


def replay(tsn, path, keys, status=0):
    write_study(population={"kind": "pool", "path": str(path)} | keys, budgets=[10])
    return tsn("run", "study.yaml", status=status).err


@pytest.mark.parametrize(
    ("name", "keys", "truth", "warning"),
    [
        ("quotes.tsv", LOSS, 0.25, ""),
        ("rtable.tsv", LOSS, 0.25, ""),
        ("concat.csv", CLASSES, 0.1, "repeated header"),
        ("numeric_answers.csv", CLASSES, 0.1, ""),
        ("thousand_hides.csv", CLASSES, 0.2, ""),
        ("zeros.csv", CLASSES, 0.1, ""),
        ("multilabel.jsonl", CLASSES, 0.1, ""),
        ("minus1.csv", CLASSES, 0.3, "often marks a missing label"),
        ("blank_pred.csv", CLASSES, 0.1, "the prediction is missing"),
        ("prob_pred.csv", {"label": "label", "probability": "prediction"}, 0.1, ""),
    ],
)
def test_replays(tsn, reference, name, keys, truth, warning):
    assert warning in replay(tsn, reference / "faults" / name, keys)
    summary, strata = (results(table, "results/study") for table in ("summary", "strata"))
    assert (summary["truth"][0], strata["size"].sum()) == (truth, 20)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("formula.xlsx", LOSS, "never been calculated"),
        ("na_label.csv", CLASSES, "looks like a missing label"),
        ("prob_pred.csv", CLASSES, "`probability`"),
    ],
)
def test_refusals(tsn, reference, name, keys, message):
    assert message in replay(tsn, reference / "faults" / name, keys, status=2)


def test_totals(tsn, reference):
    total = tsn("allocate", reference / "faults/total_row.csv", "--budget", 60, status=2)
    assert "is the total" in total.err
    real = tsn("allocate", reference / "faults/all.csv", "--budget", 30)
    assert "Warning" in real.err and "\nall,300" in real.out


@pytest.mark.parametrize(
    ("pool", "flags", "labels", "estimate"),
    [
        ("idx.parquet", ["--budget", 40], ["batch.csv", "--outcome", "y"], 0.5),
        ("surr.jsonl", [], ["batch.csv", "--outcome", "y"], 0.5),
        ("nul.jsonl", [], ["batch.csv", "--outcome", "y"], 0.5),
        ("ids20.csv", [], ["faults/float_ids.csv"], 0.25),
        ("conf_over1.csv", ["--confidence", "confidence"], ["faults/float_ids.csv"], 0.25),
    ],
)
def test_censuses(tsn, reference, pool, flags, labels, estimate):
    Path("faults").symlink_to(reference / "faults")
    start = ["--pool", f"faults/{pool}", "--id", "id", "--batches", 1]
    start += ["--budget", 20] * ("--budget" not in flags)
    tsn("campaign", "start", "c.db", *start, *flags)
    tsn("campaign", "next", "c.db")
    tsn("campaign", "add", "c.db", *labels)
    assert Campaign("c.db").status().estimate == pytest.approx(estimate)


def census(tsn, reference, start, add, size):
    """The status of a campaign that labels a whole pool, with all that was said on the way."""
    for file in (reference / "faults").iterdir():
        Path(file.name).symlink_to(file)
    words = ["start", "c.db", "--budget", size, "--batches", 1, "--pool", *shlex.split(start)]
    said = tsn("campaign", *words).err + tsn("campaign", "next", "c.db").err
    said += tsn("campaign", "add", "c.db", *shlex.split(add)).err
    return Campaign("c.db").status(), said


SPELLINGS = "llm_spellings.csv --prediction prediction", "batch.csv --outcome label"
STRAYS = "stray_classes.csv --prediction pred --metric macro_f1", "batch.csv --outcome gold"
NO_DATA = "no_data.csv --prediction m --metric accuracy --map 0=skip", "batch.csv --outcome ref"
DRAFTS = "argilla_drafts.jsonl --outcome verdict.responses --map wrong=1 --map correct=0"
NAMED = "named_metrics.json --rows testCases"
BOTH_MAPS = " --map routine.=routine --map urgent.=urgent"


@pytest.mark.parametrize(
    ("start", "add", "size", "estimate", "words"),
    [
        (*SPELLINGS, 40, 0.2, BOTH_MAPS),
        (SPELLINGS[0] + BOTH_MAPS, SPELLINGS[1], 40, 0.1, "'Routine' is read as the same"),
        (*STRAYS, 60, 0.316, "name the real classes"),
        (STRAYS[0] + " --classes a,b,c", STRAYS[1], 60, 0.947, ""),
        ("ids12.csv --bounds 1 5", "studio_repeated.json --votes mean", 12, 2.5, "12 repeats"),
        ("ids12.csv", DRAFTS + " --votes majority", 12, 0.25, "as a draft"),
        ("ids12.csv", DRAFTS + " --where verdict.responses.users=a", 12, 0.25, "kept 12 of"),
        ("algebra.jsonl --pool law.jsonl", "batch.csv --outcome acc", 40, 0.675, ""),
        (*NO_DATA, 50, 0.6, "--where 'm!=0'"),
        (NO_DATA[0] + " --where 'm!=0'", NO_DATA[1], 40, 0.75, ""),
        (
            "nan_scores.jsonl --bounds 0 1",
            "nan_scores.jsonl --outcome f --map nan=skip",
            200,
            0.775,
            "",
        ),
        (
            NAMED + " --id name --bounds 0 1",
            NAMED + " --outcome metricsData[name=Faithfulness].score",
            20,
            0.9,
            "",
        ),
        (
            NAMED + " --id name --bounds 0 1",
            NAMED + " --outcome metricsData.0.score",
            20,
            0.7,
            "[name=Toxicity] in place of .0",
        ),
        ("animals.csv --prediction pred", "studio_taxonomy.json", 12, 0, ""),
        (
            "split_table.json --bounds 1 5",
            "batch.csv --outcome correctness/v1/score",
            30,
            8 / 3,
            "",
        ),
    ],
)
def test_censuses_of_other_tools_files(tsn, reference, start, add, size, estimate, words):
    status, said = census(tsn, reference, start, add, size)
    assert status.estimate == pytest.approx(estimate, abs=5e-4) and words in said


def test_annotations_without_a_result_stay_pending(tsn, reference):
    labels = "studio_null.json --map Wrong=1 --map Correct=0"
    status, _ = census(tsn, reference, "ids12.csv", labels, 12)
    assert (status.labelled, status.pending) == (10, 2)


@pytest.mark.parametrize(
    ("start", "add", "size", "message"),
    [
        ("animals.csv --prediction pred", "studio_same_name.json --outcome pred", 12, "full JSON"),
        ("tags.jsonl --prediction pred --metric f1 --positive spam", "", 40, "among other tags"),
    ],
)
def test_censuses_that_are_refused(tsn, reference, start, add, size, message):
    with pytest.raises(AssertionError, match=message):
        census(tsn, reference, start, add, size)


@pytest.mark.parametrize(
    ("name", "keys", "truth", "warning"),
    [
        ("llm_spellings.csv", CLASSES, 0.2, BOTH_MAPS),
        ("stray_quotes.csv", LOSS, 0.1, "row 5: a quoted cell holds what look like rows"),
        ("r_spaces.txt", {"label": "gold", "prediction": "pred"}, 0.2, "row name"),
    ],
)
def test_more_replays(tsn, reference, name, keys, truth, warning):
    assert warning in replay(tsn, reference / "faults" / name, keys)
    assert results("summary", "results/study")["truth"][0] == truth
