import json
import os
import shutil
from pathlib import Path

import pytest
import yaml
from joblib import Parallel, delayed, parallel_config

from tests.support import BINARY, ROOT, pool_population, read_rows, results, write_rows, write_study
from tsn_cli.report.paper.comparison import compare, ordering_failures
from tsn_cli.report.study import find_studies
from tsn_cli.report.tables.study_tables import re_ranges
from tsn_cli.simulation.backends import workers


def test_tables_and_figures_follow_from_the_summary(tsn):
    tsn("run", write_study(population=BINARY, methods=["equal", "ts_neyman"]))
    tsn("report")
    folder = Path("results/study/report")
    expected = {f"{s}.{kind}" for s in ("re", "coverage") for kind in ("csv", "md", "tex")}
    expected |= {f"{s}.{kind}" for s in ("re", "coverage", "pool") for kind in ("png", "pdf")}
    assert {file.name for file in folder.iterdir()} == expected
    ours = results("summary", "results/study").query("method == 'ts_neyman'")["re"]
    assert [row["TS-Neyman"] for row in read_rows(folder / "re.csv")] == [f"{v:.3f}" for v in ours]

    first = {file: file.read_bytes() for file in Path("results").rglob("*.p*")}
    tsn("report", "--fresh")
    assert first == {file: file.read_bytes() for file in first}


@pytest.mark.parametrize(("factor", "verdict"), [(1, "agrees"), (1.5, "differs"), (0.6, "differs")])
def test_a_wrong_published_figure_differs(tsn, factor, verdict):
    keys = {"methods": ["equal"], "budgets": [60], "replications": 2000}
    tsn("run", write_study(**keys), "--seed", 2)
    figure = factor * float(results("summary", "results/study")["re"].iloc[-1])
    published = {"replications": 2000, "budgets": [60], "rows": [{"method": "equal", "re": figure}]}
    tsn("run", write_study(published=published, **keys))
    out = tsn("report").out
    assert [row["Verdict"] for row in read_rows("results/comparison.csv")] == [verdict]
    assert ("Differs: study, Equal" in out) == (verdict == "differs")
    assert ('class="differs"' in Path("results/report.html").read_text()) == (verdict == "differs")


def test_a_claimed_ordering_can_fail(tsn):
    published = {"replications": 9, "budgets": [30], "rows": [], "ordering": ["two_stage", "equal"]}
    keys = {"methods": ["equal", "two_stage"], "replications": 1000, "budgets": [200, 400]}
    tsn("run", write_study(population=BINARY, published=published, **keys))
    assert ordering_failures(find_studies(Path("results"))[0]) == [200, 400]


def test_the_committed_results_are_those_of_the_shipped_configs_and_agree_with_the_paper(tsn):
    ignored = shutil.ignore_patterns(".work", "manifest.json", "*.parquet")
    studies = {
        s.name: s
        for s in find_studies(shutil.copytree(ROOT / "results", Path("r"), ignore=ignored))
    }
    shipped = [studies[config.stem] for config in (ROOT / "configs").glob("*.yaml")]
    for study in shipped:
        config = yaml.safe_load((ROOT / "configs" / f"{study.name}.yaml").read_text())
        assert study.config["budgets"] == config["budgets"]
    verdicts = [comparison.verdict for study in shipped for comparison in compare(study)]
    assert verdicts.count("agrees") + verdicts.count("differs") == 58
    assert verdicts.count("agrees") >= 0.9 * 58 and verdicts.count("other classifier") == 30
    tsn("report", "r/theory")
    assert "without their manifest" in Path("r/theory/report.html").read_text()


def test_a_report_lands_in_its_own_folder_when_workers_are_reused(tsn, monkeypatch):
    monkeypatch.setattr(workers, "local_workers", lambda: parallel_config("loky"))
    monkeypatch.setattr("tsn_cli.report.plots.in_background._FIGURES_PER_WORKER", 1)
    Parallel(-1)(delayed(os.getcwd)() for _ in range(4))
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    tsn("run", write_study(population=BINARY))
    tsn("report")
    assert Path("results/budget_scaling.png").exists()


def test_nothing_to_report_says_what_to_do(tsn):
    assert "Try `tsn run bounded_loss` first" in tsn("report", status=2).err


def test_damaged_or_newer_results_are_named(tsn):
    tsn("run", write_study())
    Path("results/study/summary.csv").write_text("population\n")
    assert "summary.csv: missing or damaged" in tsn("report", status=2).err
    Path("results/study/study.json").write_text(json.dumps({"format_version": 99}))
    assert "Upgrade tsn" in tsn("report", status=2).err
    assert "Upgrade tsn" in tsn("run", "study.yaml", status=2).err


@pytest.mark.parametrize("budgets", [[100], [100, 300]])
def test_a_pool_leads_with_label_gain_and_coverage(tsn, budgets):
    tsn("prepare", "example", "--out", "pool.csv")
    population, methods = pool_population(confidence="confidence"), ["random", "guided"]
    write_study(population=population, methods=methods, budgets=budgets, replications=400)
    printed = tsn("run", "study.yaml").out
    row = results("summary", "results/study").iloc[-1]
    figures = [f"{row['label_gain']:.2f}", f"{row['coverage']:.3f}", f"{row['re']:.3f}"]
    assert ["guided", str(budgets[-1]), *figures] in [line.split() for line in printed.splitlines()]

    advice, needed = printed.strip().splitlines()[-1], round(row["label_gain"] * budgets[-1])
    saving = f"Use guided. At a budget of {budgets[-1]} it saves {needed - budgets[-1]} labels"
    assert advice.startswith(saving) and f"a random sample needs {needed} " in advice
    assert tsn("report").out.startswith(f"study. {advice}")
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert page.partition("<p>")[2].startswith(f"study. {advice}")
    assert list(read_rows("results/study/report/label_gain.csv")[-1].values())[2:] == figures


def test_a_gain_bought_by_under_covering_is_not_recommended(tsn):
    tsn("prepare", "example", "--out", "pool.csv")
    tsn(
        "run",
        write_study(
            population=pool_population(confidence="confidence"), methods=["equal", "guided"]
        ),
    )
    rows = read_rows("results/study/summary.csv")
    cheat = {"label_gain": 9, "coverage": 0.5}
    write_rows(
        "results/study/summary.csv", [r | cheat if r["method"] == "equal" else r for r in rows]
    )
    assert tsn("report").out.startswith("study. Use guided.")


def test_a_pool_replayed_before_label_gain_existed_is_still_reported(tsn):
    tsn("prepare", "example", "--out", "pool.csv")
    tsn("run", write_study(population=pool_population()))
    summary = results("summary", "results/study").drop(columns=["labels", "label_gain"])
    summary.to_csv("results/study/summary.csv", index=False)
    assert tsn("report").out.startswith("study. TS-Neyman has RE")


def test_two_studies_of_one_title_each_keep_their_row(tsn):
    tsn("run", *(write_study(f"{name}.yaml", title="Same") for name in "ab"))
    assert [row[0] for row in re_ranges(find_studies(Path("results"))).rows] == [
        "Same [a]",
        "Same [b]",
    ]
