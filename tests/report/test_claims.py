import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import ROOT
from tsn_cli.report.pages.answers import Answers
from tsn_cli.report.study import find_studies

OF_ANOTHER_CLASSIFIER = {3: "cannot be checked", 4: "cannot be checked"}


@pytest.fixture(autouse=True)
def clone(in_empty_folder):
    ignored = shutil.ignore_patterns(".*", "manifest.json", "*.parquet", "report*")
    shutil.copytree(ROOT / "results", "results", ignore=ignored)


def answers():
    return Answers.of(find_studies(Path("results")))


def exceptions():
    verdicts = dict(enumerate(claim.verdict for claim in answers().claims))
    assert len(verdicts) == 11
    return {place: verdict for place, verdict in verdicts.items() if verdict != "holds"}


def test_a_fresh_clone_says_which_studies_were_run_here(tsn):
    assert exceptions() == OF_ANOTHER_CLASSIFIER
    assert "58 of 58 comparable published REs agree with ours, all from saved results." in (
        answers().in_brief()
    )
    tsn("run", "prior_sensitivity")
    *_, agreement, here, saved = answers().in_brief()
    assert agreement.endswith("12 of 12 from studies run here, and 46 of 46 from saved results.")
    assert here == "Run here: prior_sensitivity."
    assert saved.startswith("Not run here") and "theory" in saved and "prior" not in saved

    with Path("results/prior_sensitivity/summary.csv").open("a") as file:
        file.write("\n")  # as when a pull replaces it
    assert len(answers().provenance) == 1


@pytest.mark.parametrize(
    ("file", "rows", "column", "value", "failing"),
    [
        ("bounded_loss/summary", "method == 'ts_neyman' and budget == 400", "re", 1.15, 0),
        ("binary_error/summary", "method == 'ts_neyman' and budget == 600", "re", 1.25, 1),
        ("binary_error/summary", "method == 'two_stage'", "re", 9, 2),
        ("civilcomments/summary", "method == 'ts_neyman' and budget == 100", "re", 1.8, 5),
        ("warm_start/summary", "method == 'ts_neyman' and population == 'uniform'", "re", 1.3, 6),
        ("prior_sensitivity/summary", "variant == 'nu0=2, s0_sq=1'", "re", 1.3, 7),
        ("theory/convergence", "budget == 20000", "q", 0.001, 8),
        ("theory/convergence", "budget == 20000", "variance_ratio", 1.001, 9),
        ("theory/normality", "probability > 0.9", "z", 1.0, 10),
    ],
)
def test_each_claim_can_fail(file, rows, column, value, failing):
    table = pd.read_csv(path := f"results/{file}.csv")
    table.loc[table.eval(rows), column] = value
    table.to_csv(path, index=False)
    assert exceptions() == OF_ANOTHER_CLASSIFIER | {failing: "does not hold"}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"replications": 500}, "It needs 2,000 replications, not 500."),
        ({"batch_size": 50}, "differs from the shipped one"),
        ({"populations": {"beta": {"kind": "beta"}}}, "differs from the shipped one"),
        (None, "has not been run: tsn run bounded_loss"),
    ],
)
def test_a_claim_is_judged_only_by_the_study_as_shipped(change, reason):
    file = Path("results/bounded_loss/study.json")
    study = json.loads(file.read_text())
    file.unlink()
    if change:
        file.write_text(json.dumps(study | {"config": study["config"] | change}))
    first = answers().claims[0]
    assert first.verdict == "cannot be checked" and reason in first.evidence


def test_the_page_opens_with_the_verdicts_and_then_the_main_figure(tsn):
    for folder in Path("results").glob("*/"):
        if folder.is_dir() and folder.name != "bounded_loss":
            shutil.rmtree(folder)
    highest = pd.read_csv("results/bounded_loss/summary.csv").query("method == 'ts_neyman'")["re"]
    lines = tsn("report").out.splitlines()
    assert lines[1].split()[0] == "holds" and lines[2].endswith(f"RE is {highest.max():.3f}.")
    assert lines[3].endswith(
        "tsn run binary_error civilcomments warm_start prior_sensitivity theory"
    )
    opening = Path("results/report.html").read_text(encoding="utf-8").partition("<img")[0]
    assert opening.count("<h2") == opening.count("<table") == 1
    assert opening.count(">holds<") == 1 and opening.count(">cannot be checked<") == 10


@pytest.mark.parametrize("name", ["bounded_loss", "mine"])
@pytest.mark.parametrize(
    ("old", "new", "is_compared"),
    [("sds: [0.08,", "sds: [0.16,", False), ("seed: 1", "seed: 2", True)],
)
def test_a_study_with_an_edited_population_is_not_compared(tsn, name, old, new, is_compared):
    config = (ROOT / "configs/bounded_loss.yaml").read_text().replace(old, new)
    config = re.sub(r"(?ms)^methods:.*?\n\n", "methods: [ts_neyman]\n", config)
    config = re.sub(r"(?m)^budgets:.*", "budgets: [100]", config.replace("bounded_loss", name))
    Path("edited.yaml").write_text(config)
    tsn("run", "edited.yaml", "--out", "edited", "--replications", 20)
    said = tsn("report", "edited").out
    assert ("published REs agree" in said) == Path("edited/comparison.md").exists() == is_compared
    assert ("differs from the shipped bounded_loss in `population`" in said) != is_compared
