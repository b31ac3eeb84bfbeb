"""A campaign's status as a page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results import wording
from tsn_cli.campaign.results.headlines import headline_name, headlines
from tsn_cli.campaign.results.statistic_tables import statistic_tables
from tsn_cli.campaign.results.status import Status
from tsn_cli.errors import InputError
from tsn_cli.files.writing import write_atomically
from tsn_cli.report.pages.page import Picture, render_page
from tsn_cli.report.plots.interval_figures import interval_drawings
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.plots.style import GUIDE_LINE, house_style, new_figure, plain, render

_MOST_POINTS = 25


def write_campaign_page(
    path: Path, name: str, history: History, status: Status, all_strata: bool
) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--html: {path} should end in .html.")
    write_atomically(path, campaign_page(name, history, status, all_strata))


def campaign_page(name: str, history: History, status: Status, all_strata: bool = False) -> str:
    plan, estimand = history.plan, history.estimand
    shows_strata = all_strata or plan.strata_are_categories
    has_progress = status.estimate is not None and history.rounds
    return render_page(
        "campaign.html",
        name=name,
        headlines=headlines(status, plan, estimand),
        details=wording.details(status, plan, estimand),
        warnings=status.warnings,
        figures=[_picture(*drawing) for drawing in interval_drawings(status, estimand)],
        tables=statistic_tables(status, estimand, plan.binary),
        progress=[_progress(history, status)] if has_progress else [],
        strata=wording.strata_table(status, estimand) if shows_strata else None,
        about_strata=wording.about_strata(status),
        plan=plan,
    )


def _picture(caption: str, draw: Callable[[], Figure]) -> Picture:
    with house_style():
        return Picture(caption, render(draw(), ["png"])["png"])


def _progress(history: History, status: Status) -> Picture:
    shown = f"The estimate and its {100 * status.level:.10g}% interval"
    caption = (
        f"{shown} after each batch. The level is for each interval by itself, and not for "
        "stopping at the first one you like."
    )
    if history.plan.goal.claim:
        caption = f"{shown}, which allows for all the looks. The dashed line is the threshold."
    return _picture(caption, partial(_narrowing, history, status))


def _narrowing(history: History, status: Status) -> Figure:
    points, rule = [], replace(history.stopping_rule, level=status.level)
    first = 0 if rule.head_start.labels else 1  # reused labels give an estimate before any round
    for rounds in np.unique(np.linspace(first, len(history.rounds), _MOST_POINTS).round()):
        basis = history.basis_after(int(rounds))
        if used := len(basis.labelled):
            interval = basis.headline(rule.working_levels(history.drawn_in(int(rounds)))[0])
            points.append((used, interval.estimate[0], interval.low[0], interval.high[0]))
    labels, estimate, low, high = np.array(points).T
    style = Looks([]).line(status.method)
    figure = new_figure(3, 5.5)
    axes = figure.add_subplot(xlabel="Labels", ylabel=plain(headline_name(history.estimand), 45))
    axes.fill_between(labels, low, high, color=style["color"], alpha=0.15, lw=0)
    axes.vlines(labels, low, high, color=style["color"], linewidth=1)
    axes.plot(labels, estimate, **style)
    if claim := history.plan.goal.claim:
        axes.axhline(claim.threshold, **GUIDE_LINE)
    axes.set_xlim(0, 1.04 * labels[-1])
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    return figure
