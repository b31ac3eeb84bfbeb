"""Where a campaign stands."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tsn_cli.campaign.history import History
from tsn_cli.campaign.ledger import SKIP
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.heavy_tails import few_labels_dominate
from tsn_cli.estimation.intervals import combine
from tsn_cli.settings.source import Source
from tsn_cli.settings.values import Level, Positive, Settings, validated


@dataclass(frozen=True, kw_only=True)
class Status:
    """The figures rest on complete batches, and are None until one holds a label."""

    estimate: float | None = None
    se: float | None = None
    low: float | None = None
    high: float | None = None
    level: float
    method: str
    labelled: int
    pending: int
    skipped: int
    corrected: int
    budget: float
    spent: float  # on every item drawn, pending and skipped ones included
    finished: bool
    batches_used: int
    labels_used: int
    random_sample_size: int | None = None  # of a simple random sample as precise
    half_width: float | None = None
    labels_needed: int | None = None  # in all, to reach `half_width`
    skipped_low: float | None = None  # the estimate, had every skipped item been lowest
    skipped_high: float | None = None
    strata: list[dict[str, Any]] = field(repr=False)
    warnings: list[str]


class _Request(Settings):
    level: Level
    half_width: Positive | None = None


def status_of(history: History, level: float, half_width: float | None) -> Status:
    given = {"level": level, "half_width": half_width}
    request = validated(_Request, given, Source("option", given))
    plan, draws, batches = history.plan, history.draws, history.complete_batches
    estimator = history.estimator_after(batches)
    used = int(estimator.sample.labelled.sum())
    skipped = sum(draw.answer == SKIP for draw in draws)
    figures: dict[str, Any] = {}
    if used:
        figures = overall_figures(estimator, request.level)
        figures |= _precision(estimator, figures, request.half_width) | _skipped_range(history)
    return Status(
        **figures,
        level=request.level,
        method=plan.method,
        labelled=len(draws) - history.pending - skipped,
        pending=history.pending,
        skipped=skipped,
        corrected=sum(len(draw.answers) > 1 for draw in draws),
        budget=_plain(plan.budget),
        spent=_plain(float(plan.design.cost_of(history.count(draws)))),
        finished=history.finished,
        batches_used=batches,
        labels_used=used,
        strata=_strata(history, estimator, request.level),
        warnings=_warnings(history, estimator, figures) if used else [],
    )


def overall_figures(estimator: Estimator, level: float) -> dict[str, Any]:
    overall = estimator.interval(level)
    return {name: float(values[0]) for name, values in vars(overall).items()}


def _plain(amount: float) -> float:
    return int(amount) if amount.is_integer() else float(f"{amount:.12g}")


def _precision(
    estimator: Estimator, figures: dict[str, Any], target: float | None
) -> dict[str, Any]:
    """Both figures take variance to go as 1/n - 1/N."""
    design, sample, estimate = estimator.design, estimator.sample, figures["estimate"]
    population, used = int(design.sizes.sum()), sample.labelled.sum()
    spread = sample.variances_or_overall + (estimator.strata().means - estimate) ** 2
    variance = estimate * (1 - estimate) if design.binary else (design.shares * spread).sum()
    found: dict[str, Any] = {}
    if variance > 0 and figures["se"] > 0:
        found["random_sample_size"] = round(1 / (figures["se"] ** 2 / variance + 1 / population))
    now = (figures["high"] - figures["low"]) / 2
    if now > 0 and used < population:
        target = target or float(f"{now / 2:.1g}")
        gap = min(target / now, 1e9) ** 2 * (1 / used - 1 / population)
        found |= {
            "half_width": target,
            "labels_needed": math.ceil(1 / (gap + 1 / population) - 1e-9),
        }
    return found


def _skipped_range(history: History) -> dict[str, Any]:
    """Without bounds, the lowest and highest labels seen stand in for them."""
    batches = history.complete_batches
    answers = [draw.answer for draw in history.draws if draw.batch <= batches]
    if SKIP not in answers:
        return {}
    seen = [answer for answer in answers if isinstance(answer, float)]
    ends = history.plan.bounds or (min(seen), max(seen))
    low, high = (overall_figures(history.estimator_after(batches, end), 0.95) for end in ends)
    return {"skipped_low": low["estimate"], "skipped_high": high["estimate"]}


def _strata(history: History, estimator: Estimator, level: float) -> list[dict[str, Any]]:
    plan, draws = history.plan, history.draws
    alone = estimator.strata().each_alone()
    intervals = vars(combine(np.ones(1), alone, estimator.design.bounds, level))
    labelled = history.count([draw for draw in draws if isinstance(draw.answer, float)])
    skipped = history.count([draw for draw in draws if draw.answer == SKIP])
    return [
        {
            "stratum": name,
            "score_range": plan.score_ranges[i] if plan.score_ranges else None,
            "size": plan.sizes[i],
            "labelled": int(labelled[i]),
            "skipped": int(skipped[i]),
        }
        | {
            key: float(values[i]) if estimator.sample.labelled[0, i] else None
            for key, values in intervals.items()
        }
        for i, name in enumerate(plan.strata)
    ]


def _warnings(history: History, estimator: Estimator, figures: dict[str, Any]) -> list[str]:
    design, sample, found = estimator.design, estimator.sample, []
    if design.bounds is None:
        labels = history.labels([d for d in history.draws if d.batch <= history.complete_batches])
        if few_labels_dominate(estimator, labels)[0]:
            found.append(
                "A few labels dominate the variance, so the interval may be far too narrow."
            )
        if figures["se"] == 0 and sample.labelled.sum() < design.sizes.sum():
            found.append(
                "The labels show no variance yet, so an interval of no width means little."
            )
    elif not design.bounds[0] <= figures["estimate"] <= design.bounds[1]:
        found.append("The estimate is outside the bounds: clipping it would bias it.")
    if empty := int((sample.labelled == 0).sum()):
        found.append(f"Strata with only skipped items ({empty}) are taken to be like the rest.")
    return found
