"""A campaign's status as a page."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tsn_cli.campaign import wording
from tsn_cli.campaign.history import History
from tsn_cli.campaign.status import Status, overall_figures
from tsn_cli.errors import InputError
from tsn_cli.files.writing import write_atomically
from tsn_cli.report.markup import Table
from tsn_cli.report.page import Picture, render_page
from tsn_cli.report.style import Looks, house_style, new_figure, render

_MOST_POINTS = 25


def write_campaign_page(path: Path, name: str, history: History, status: Status) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--html: {path} should end in .html.")
    pictures = []
    if status.estimate is not None:
        with house_style():
            png = render(_narrowing(history, status), ["png"])["png"]
        caption = (
            f"The estimate and its {100 * status.level:.10g}% interval after each batch. The "
            "level is for each interval by itself, and not for stopping at the first one you like."
        )
        pictures.append(Picture(caption, png))
    page = render_page(
        "campaign.html",
        name=name,
        headline=wording.headline(status),
        details=wording.details(status, history.plan),
        warnings=status.warnings,
        pictures=pictures,
        strata=Table(
            "strata", "Each stratum, with its own interval.", *wording.strata_table(status)
        ),
        plan=history.plan,
    )
    write_atomically(path, page)


def _narrowing(history: History, status: Status) -> Figure:
    points = []
    for batches in np.unique(np.linspace(1, status.batches_used, _MOST_POINTS).round()):
        estimator = history.estimator_after(int(batches))
        if used := estimator.sample.labelled.sum():
            figures = overall_figures(estimator.interval(status.level))
            points.append((used, figures["estimate"], figures["low"], figures["high"]))
    labels, estimate, low, high = np.array(points).T
    style = Looks([]).line(status.method)
    figure = new_figure(3, 5.5)
    axes = figure.add_subplot(xlabel="Labels", ylabel="Estimate")
    axes.fill_between(labels, low, high, color=style["color"], alpha=0.15, lw=0)
    axes.vlines(labels, low, high, color=style["color"], linewidth=1)
    axes.plot(labels, estimate, **style)
    axes.set_xlim(0, 1.04 * labels[-1])
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    return figure
