"""The paper's three limit results, for one method."""

from __future__ import annotations

from statistics import NormalDist
from typing import TYPE_CHECKING

import pandas as pd

from tsn_cli.report.names import method_title
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.plots.single_plots import against_budget
from tsn_cli.report.plots.style import GUIDE_LINE, budget_axis, new_figure, plain, wrapped
from tsn_cli.report.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED_STRATA = 8


def limit_figure(study: Study, population: str, looks: Looks, method: str, variant: str) -> Figure:
    def own(table: str) -> pd.DataFrame:
        rows = study.of(population, table)
        return rows[(rows["method"] == method) & (rows["variant"] == variant)]

    figure = new_figure(5.4)
    (shares, distance), (excess, normal) = figure.subplots(2, 2)
    _shares_panel(shares, own("allocation"), study.of(population, "strata"))
    budget_axis(shares, study.budgets)
    shares.set(ylabel="Mean share of labels", title="(a) Shares; Neyman's are dashed")

    measured = own("convergence")
    against_budget(distance, measured, looks, "q", ("q_p05", "q_p95"))
    distance.set(ylabel="Q", title="(b) Distance from Neyman")
    band = ("variance_ratio_p05", "variance_ratio_p95")
    against_budget(excess, measured, looks, "variance_ratio", band, log=False)
    excess.axhline(1, **GUIDE_LINE)
    excess.set(ylabel="V / V*", title="(c) Variance over the least possible")

    errors = own("normality")
    quantiles = [NormalDist().inv_cdf(probability) for probability in errors["probability"]]
    normal.plot(quantiles, errors["z"], **looks.line(method) | {"linestyle": "", "markersize": 3})
    normal.axline((0, 0), slope=1, **GUIDE_LINE)
    normal.set(xlabel="Normal quantile", ylabel="Error / SD of Corollary 4.4")
    normal.set_title(f"(d) Q-Q plot at {study.budgets[-1]:.10g}")
    figure.suptitle(wrapped(f"{study.heading(population)}: {method_title(method, variant)}", 80))
    return figure


def _shares_panel(axes: Axes, allocation: pd.DataFrame, strata: pd.DataFrame) -> None:
    from matplotlib import colormaps

    shares = allocation["mean_count"] / allocation.groupby("budget")["mean_count"].transform("sum")
    for place, (name, target) in enumerate(
        zip(strata["stratum"], strata["neyman_share"], strict=True)
    ):
        colour = colormaps["viridis"](0.85 * place / max(len(strata) - 1, 1))
        rows = allocation["stratum"] == name
        axes.plot(allocation["budget"][rows], shares[rows], color=colour, marker=".")
        if target > 0:
            axes.axhline(target, **GUIDE_LINE).set_color(colour)
            if len(strata) <= _MOST_NAMED_STRATA:
                axes.annotate(
                    plain(name, 12), (1.01, target), xycoords=("axes fraction", "data"), va="center"
                )
