"""The public surface. Anything here may grow, and nothing may be removed."""

import functools
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import tsn_cli
from tests.support import DATA, ROOT, TSN, write_study
from tsn_cli.cli.app import app
from tsn_cli.cli.campaign.choice_flags import ChoiceFlags
from tsn_cli.populations.question import Question

ROOT_COMMAND = typer.main.get_command(app)


def commands(command=ROOT_COMMAND, path=()):
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, (*path, name))


def test_python_names():
    assert tsn_cli.__all__ == [
        "Campaign",
        "InputError",
        "RunError",
        "Status",
        "estimate_mean",
        "rule",
        "run_experiment",
    ]
    assert all(getattr(tsn_cli, name).__doc__ for name in tsn_cli.__all__)


def test_every_field_of_the_question_is_a_flag_and_a_keyword():
    fields = Question.model_fields.keys()
    assert fields <= {"id", *ChoiceFlags().as_keywords()}
    assert fields <= inspect.signature(tsn_cli.Campaign.start).parameters.keys()


def test_output_columns_and_quiet_pipes():
    run = subprocess.run([*TSN, "run", write_study(budgets=[200])], capture_output=True, check=True)
    assert run.stderr.decode().splitlines() == ["Results are in results. Next: tsn report"]
    for name, columns in {
        "summary": "replications,truth,bias,sd,rmse,re,re_low,re_high,coverage,width,mse_vs_srs"
        ",labels,label_gain",
        "allocation": "stratum,size,mean_count",
    }.items():
        header = Path(f"results/study/{name}.csv").read_text().splitlines()[0]
        assert header == f"population,method,variant,budget,{columns}"


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_every_help_has_an_example_and_cuts_nothing_short(tsn, path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    text = tsn(*path, "--help").out
    assert " ".join(["tsn", *path]) in text.partition("Example:")[2]
    assert "..." not in text.partition("Commands:")[2]


@pytest.mark.parametrize("path", [("campaign", "start"), ("plan",)], ids=" ".join)
def test_a_long_help_has_every_option_once_under_its_purpose(tsn, path):
    _, first, *later = re.split(r"\n\n(?=\S)", tsn(*path, "--help").out)
    flags = [re.findall(r"^  (?:-h, )?(--[a-z-]+)", text, re.M) for text in (first, *later)]
    assert flags[0] == ["--pool", "--budget", "--prediction", "--confidence", "--proxy", "--map"]
    assert set(flags[-1]) <= {"--json", "--help"}, "an option has no group"
    command = functools.reduce(lambda group, name: group.commands[name], path, ROOT_COMMAND)
    options = [each.opts[0] for each in command.params if each.param_type_name == "option"]
    assert sorted(sum(flags, [])) == sorted([*options, "--help"])


def test_a_required_option_that_is_left_out_is_named(tsn):
    assert "Missing option '--budget'" in tsn("allocate", "strata.csv", status=2).err


def test_every_option_that_takes_one_value_is_refused_when_given_twice(tsn):
    tried = 0
    for path in commands():
        command = functools.reduce(lambda group, name: group.commands[name], path, ROOT_COMMAND)
        for option in command.params:
            if option.param_type_name == "option" and not (option.multiple or option.is_flag):
                twice = [option.opts[0], *["1"] * option.nargs] * 2
                assert "is given more than once" in tsn(*path, *twice, status=2).err
                tried += 1
    assert tried > 70


def test_help_imports_nothing_heavy():
    code = "import sys, tsn_cli.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pydantic", "matplotlib", "joblib"} & set(loaded)


@pytest.mark.parametrize("words", [["run", "study.yaml"], ["campaign", "status", "c.db"]], ids=str)
def test_a_plain_mean_does_not_wait_for_pandas(words):
    write_study()
    shutil.copy(DATA / "format_1" / "guided.db", "c.db")
    command = [sys.executable, "-X", "importtime", *TSN[1:], *words]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "numpy" in loaded and "pandas" not in loaded


def test_version_matches_the_citation(tsn):
    assert tsn("--version").out == f"tsn {tsn_cli.__version__}\n"
    assert f"version: {tsn_cli.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_configs_are_listed_and_copied_without_overwriting(tsn):
    assert "bounded_loss" in tsn("configs").out
    tsn("configs", "--copy", "mine")
    copy = Path("mine/theory.yaml")
    assert copy.read_bytes() == (ROOT / "configs/theory.yaml").read_bytes()
    copy.write_text("edited")
    assert "would overwrite" in tsn("configs", "--copy", "mine", status=2).err
    assert "Did you mean 'bounded_loss'" in tsn("run", "bounded-los", status=2).err
