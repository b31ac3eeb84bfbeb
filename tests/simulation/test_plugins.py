from pathlib import Path

import pytest

from tests.support import pool_population, results, write_study


def run_rule(tsn, body, *, signature="mine(state, power=2)", status=0, **keys):
    Path("rule.py").write_text(f"import tsn_cli\n@tsn_cli.rule\ndef {signature}:\n    {body}\n")
    write_study(**{"methods": ["mine"]} | keys)
    return tsn("run", "study.yaml", "--plugin", "rule.py", status=status)


@pytest.mark.parametrize("extra", [{}, {"batches": 3}, {"costs": [1, 2, 3]}])
def test_a_rule_that_restates_plugin_greedy_gives_its_numbers(tsn, extra):
    body = "return state.sizes**power * state.variances / (state.drawn * (state.drawn + 1))"
    run_rule(tsn, body, methods=["plugin_greedy", {"method": "mine", "power": [2, 0.5]}], **extra)
    rmse = results("summary", "results/study").groupby(["method", "variant"])["rmse"].apply(list)
    assert rmse["mine", "power=2"] == rmse["plugin_greedy", ""] != rmse["mine", "power=0.5"]


@pytest.mark.parametrize(
    ("body", "signature", "message"),
    [
        ("return 1 / 0", "mine(state)", "rule.py:4: ZeroDivisionError"),
        ("return (", "mine(state)", "rule.py:4: SyntaxError"),
        ("return 1", "mine(state)", "returned shape ()"),
        ("return state.means * float('nan')", "mine(state)", "returned NaN"),
        ("state.drawn[:] = 0", "mine(state)", "read-only"),
        ("return state.sizes", "mine(state, width)", "'width' needs a number"),
        ("return state.sizes", "equal(state)", "already a method 'equal'"),
    ],
)
def test_faults_are_named(tsn, body, signature, message):
    assert message in run_rule(tsn, body, signature=signature, status=2).err


def test_a_rule_that_writes_into_its_state_changes_no_interval(tsn):
    gain = "state.sizes**2 / (state.drawn * (state.drawn + 1))"
    runs = []
    for scribble in ("", "state.variances[:] = state.means[:] = state.sizes[:] = 0; "):
        run_rule(tsn, f"gain = {gain}; {scribble}return gain")
        runs.append(results("estimates", "results/study"))
    assert runs[0].equals(runs[1])


@pytest.mark.parametrize("line", ["plugin: rule.py", "title: !!python/object/apply:os.mkdir [ran]"])
def test_a_config_alone_runs_no_code(tsn, line):
    Path("rule.py").write_text("import os; os.mkdir('ran')")
    Path("study.yaml").write_text(Path(write_study()).read_text() + line)
    tsn("run", "study.yaml", status=2)
    assert not Path("ran").exists()


def test_a_rule_called_random_runs_under_a_title_of_its_own(tsn):
    Path("pool.csv").write_text("loss,kind\n" + "0,a\n1,b\n0,b\n0,a\n1,a\n" * 40)
    keys = {"population": pool_population(by="kind"), "methods": ["random"], "budgets": [30]}
    printed = run_rule(tsn, "return state.sizes", signature="random(state)", **keys).out
    allocation = results("allocation", "results/study").query("method == 'random'")
    assert allocation["mean_count"].tolist() == [28, 2]
    tsn("report")
    page = Path("results/report.html").read_text()
    assert "plugin: random" in printed and "plugin: random" in page and "Random sample<" not in page
