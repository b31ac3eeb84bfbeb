"""A campaign's estimate and interval, as its labels came in."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.quantity import headline_name
from tsn_cli.campaign.results.status import Status
from tsn_cli.errors import quoted
from tsn_cli.formatting import interval_name
from tsn_cli.report.plots.drawings import Drawing
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.plots.style import GUIDE_LINE, new_figure, wrapped

_MOST_POINTS = 25
_PROXY_LINE: dict[str, Any] = {"color": "#D55E00", "linewidth": 1.3, "linestyle": ":"}


def progress_drawing(history: History, status: Status) -> Drawing:
    shown = f"The estimate and its {interval_name(status.level)}"
    caption = (
        f"{shown} after each batch. The level is for each interval by itself, and not for "
        "stopping at the first one you like."
    )
    if history.plan.goal.claim:
        caption = f"{shown}, which allows for all the looks. The dashed line is the threshold."
    if status.proxy_mean is not None:
        caption += f" The dotted line is what {quoted(history.plan.proxy)} says by itself."
    return Drawing(Path("progress"), caption, partial(_narrowing, history, status))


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
    name = wrapped(headline_name(history.plan, history.estimand), 40)
    axes = figure.add_subplot(xlabel="Labels", ylabel=name)
    axes.fill_between(labels, low, high, color=style["color"], alpha=0.15, lw=0)
    axes.vlines(labels, low, high, color=style["color"], linewidth=1)
    axes.plot(labels, estimate, **style)
    if claim := history.plan.goal.claim:
        axes.axhline(claim.threshold, **GUIDE_LINE)
    if status.proxy_mean is not None:
        axes.axhline(status.proxy_mean, **_PROXY_LINE)
    axes.set_xlim(0, 1.04 * labels[-1])
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    return figure
