"""The paper's claims, each judged by one shipped study. See docs/measurements/paper.md."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Any

import pandas as pd

from tsn_cli.config.shipped import shipped_configs
from tsn_cli.formatting import command, fixed
from tsn_cli.report.paper.comparison import STANDARD_ERRORS, ordering_failures
from tsn_cli.report.paper.edits import edited_keys, shipped_config
from tsn_cli.report.study import Study, records

HOLDS, DOES_NOT_HOLD, CANNOT_BE_CHECKED = "holds", "does not hold", "cannot be checked"

Finding = tuple[bool | None, str]  # whether a claim holds, if that can be told; and the evidence

_REPLICATIONS = 2000  # the paper's. With fewer, noise would excuse almost any value
_KOLMOGOROV = 1.95  # times 1/sqrt(runs): the gap that normal errors pass once in a thousand
_UNPUBLISHED = "The paper's classifier is unpublished. With ours,"


@dataclass(frozen=True)
class Judged:
    text: str
    verdict: str
    evidence: str
    study_name: str
    study: Study | None


def _ts_neyman(study: Study, table: str = "summary") -> pd.DataFrame:
    rows = study.tables[table]
    return rows[rows["method"] == "ts_neyman"]


def _within(margin: float, study: Study) -> Finding:
    rows = _ts_neyman(study)
    holds = bool((rows["re"] - STANDARD_ERRORS * rows["re_se"] <= 1 + margin).all())
    worst = max(records(rows), key=lambda row: row.re)
    evidence = f"Its highest RE is {fixed(worst.re)}"
    if holds and worst.re > 1 + margin:
        evidence += (
            f", which is within Monte Carlo error of {1 + margin:g} (SE {fixed(worst.re_se)})"
        )
    return holds, f"{evidence}."


def _plug_ins_degrade(study: Study) -> Finding:
    highest = study.tables["summary"].groupby("method")["re"].max()
    greedy, two_stage = highest["plugin_greedy"], highest["two_stage"]
    evidence = f"RE reaches {greedy:.0f} for plug-in greedy and {two_stage:.0f} for two-stage."
    return bool(min(greedy, two_stage) > 10), evidence


def _close_on_civilcomments(study: Study) -> Finding:
    return None, f"{_UNPUBLISHED} the highest RE is {fixed(_ts_neyman(study)['re'].max())}."


def _gain_over_equal(study: Study) -> Finding:
    summary = study.tables["summary"]
    equal = summary[summary["method"] == "equal"].set_index("budget")["re"]
    gains = 1 - _ts_neyman(study).set_index("budget")["re"] / equal
    return None, f"{_UNPUBLISHED} the MSE is {gains.min():.0%} to {gains.max():.0%} lower."


def _order_of_methods(study: Study) -> Finding:
    failures, budgets = ordering_failures(study) or [], len(study.budgets)
    kept = budgets - len(failures)
    return not failures, f"With our classifier, the order is kept at {kept} of {budgets} budgets."


def _falls_to(limit: float, column: str, gap: str, study: Study) -> Finding:
    """No run reaches a limit. A gap that falls as 1/sqrt(n) or faster is taken to be closing."""
    means, last = _ts_neyman(study, "convergence").set_index("budget")[column], study.budgets[-1]
    before, after = means[last / 10] - limit, means[last] - limit
    evidence = f"Its {gap} is {before:.5f} at {last / 10:,.0f} labels, and {after:.5f} at"
    return bool(after <= before / 10**0.5), f"{evidence} {last:,.0f}."


def _normal_errors(study: Study) -> Finding:
    quantiles = records(_ts_neyman(study, "normality"))
    gap = max(abs(NormalDist().cdf(row.z) - row.probability) for row in quantiles)
    allowed = _KOLMOGOROV / study.config["replications"] ** 0.5
    evidence = f"At {study.budgets[-1]:,.0f} labels the errors' CDF is {fixed(gap)} from that"
    return gap <= allowed, f"{evidence} normal one; chance allows {fixed(allowed)}."


_CLAIMS: list[tuple[str, str, Callable[[Study], Finding]]] = [
    (
        "bounded_loss",
        "It is within 5% of the oracle on bounded loss.",
        partial(_within, 0.05),
    ),
    (
        "binary_error",
        "It is within about 15% of the oracle on binary errors.",
        partial(_within, 0.15),
    ),
    (
        "binary_error",
        "The plug-in rules can have over ten times the oracle's MSE.",
        _plug_ins_degrade,
    ),
    (
        "civilcomments",
        "It is within about 8% of the oracle on CivilComments.",
        _close_on_civilcomments,
    ),
    ("civilcomments", "Its MSE there is 7% to 14% below equal allocation's.", _gain_over_equal),
    (
        "civilcomments",
        "It ranks before equal, two-stage and plug-in greedy there.",
        _order_of_methods,
    ),
    # The paper gives no margin for these two, so they get the widest that it gives elsewhere.
    (
        "warm_start",
        "It is stable across pilots (within 15%, a margin of ours).",
        partial(_within, 0.15),
    ),
    (
        "prior_sensitivity",
        "It is stable across priors (within 15%, a margin of ours).",
        partial(_within, 0.15),
    ),
    (
        "theory",
        "Its allocation tends to Neyman's.",
        partial(_falls_to, 0, "q", "chi-squared distance"),
    ),
    (
        "theory",
        "Its variance tends to the least possible.",
        partial(_falls_to, 1, "variance_ratio", "relative excess"),
    ),
    ("theory", "Its error tends to a normal one with the oracle's variance.", _normal_errors),
]


def is_the_papers(study: Study) -> bool:
    """Whether it is a shipped study that a claim rests on, at any seed and any replications."""
    if study.name not in {name for name, _, _ in _CLAIMS} & shipped_configs().keys():
        return False
    has_same_order = _claimed_order(study.config) == _claimed_order(shipped_config(study.name))
    return has_same_order and not edited_keys(study, study.name)


def _claimed_order(config: dict[str, Any]) -> object:
    return config.get("published", {}).get("ordering")


def judge_claims(papers: dict[str, Study], all_names: set[str]) -> list[Judged]:
    judged = []
    for name, text, check in _CLAIMS:
        study = papers.get(name)
        if study is None:
            state = "differs from the shipped one" if name in all_names else "has not been run"
            holds, evidence = None, f"The study {state}: {command('run', name)}"
        else:
            holds, evidence = check(study)
            if (count := study.config["replications"]) < _REPLICATIONS:
                holds = None
                evidence = f"It needs {_REPLICATIONS:,} replications, not {count:,}. {evidence}"
        verdict = CANNOT_BE_CHECKED if holds is None else HOLDS if holds else DOES_NOT_HOLD
        judged.append(Judged(text, verdict, evidence, name, study))
    return judged
