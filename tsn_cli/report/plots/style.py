"""The look of every figure, and saving it.

Matplotlib is imported only when something is drawn, since a report may have nothing to redraw.
"""

from __future__ import annotations

import io
import logging
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from tsn_cli.report.tables.markup import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

FULL_WIDTH = 7.0  # inches: two columns of a journal
GUIDE_LINE: dict[str, Any] = {"color": "black", "linewidth": 0.8, "linestyle": (0, (4, 2))}

_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Hiragino Sans",
    "Yu Gothic",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)
_LAYOUT_TABLES = ("GSUB", "GPOS", "GDEF", "MATH", "kern")
_SETTINGS = {
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or matplotlib measures all that is near a title, each time it draws
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a name such as $x$ is text
}


@contextmanager
def house_style() -> Iterator[None]:
    """Starts from matplotlib's defaults, so that a user's matplotlibrc changes nothing."""
    import matplotlib

    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.rc_context(), _plain_fonts_in_pdfs():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS | {"font.family": _fonts()})  # type: ignore[arg-type]
        yield


@contextmanager
def _plain_fonts_in_pdfs() -> Iterator[None]:
    """A PDF places each glyph itself, so its fonts need no rules of layout or hinting.

    Cutting those down takes a quarter of a report's time, and matplotlib has no setting for it.
    """
    from fontTools import subset

    usual = subset.Options
    unwanted = [*usual().drop_tables, *_LAYOUT_TABLES]
    subset.Options = lambda **given: usual(**given, hinting=False, drop_tables=list(unwanted))
    try:
        yield
    finally:
        subset.Options = usual


def plain(text: str, width: int) -> str:
    """A user's text, cut to fit, with code points for any characters that no font here has."""
    shown = "".join(
        c if c.isascii() or _drawable(c) else f"<U+{ord(c):04X}>" for c in one_line(text)
    )
    return shown if len(shown) <= width else shown[: width - 1] + "…"


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(plain(text, 2 * width), width)


def new_figure(height: float, width: float = FULL_WIDTH) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=200, layout="constrained")


def log_ticks(axis: Axis) -> None:
    """Plain numbers on a log axis, however narrow its range."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

    low, high = sorted(axis.get_view_interval())
    if high / low < 8:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,), numticks=12)
        )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_ticks([], minor=True)


def budget_axis(axes: Axes, budgets: Sequence[float]) -> None:
    """Ticks at the budgets that were run, as far as they fit."""
    axes.set_xscale("log")
    logs, ticks = np.log(budgets), [budgets[-1]]
    for budget in reversed(budgets):
        if np.log(ticks[-1] / budget) > np.ptp(logs) * (len(f"{ticks[-1]:.10g}") + 1) / 31:
            ticks.append(budget)
    axes.set_xticks(ticks, [f"{tick:.10g}" for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlabel("Budget")


def render(figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    """With no date or version inside, so that the same results give the same bytes."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)  # or each save would draw it twice, and lay it out again
    files = {}
    for kind in formats:
        buffer = io.BytesIO()
        metadata = {"Software": None} if kind == "png" else {"CreationDate": None}
        figure.savefig(buffer, format=kind, metadata=metadata)
        files[kind] = buffer.getvalue()
    return files


@cache
def _fonts() -> list[str]:
    from matplotlib import font_manager

    installed = font_manager.get_font_names()
    return ["DejaVu Sans", *[name for name in _FALLBACK_FONTS if name in installed][:2]]


@cache
def _drawable(character: str) -> bool:
    from matplotlib import font_manager

    files = (font_manager.findfont(font_manager.FontProperties(family=[name])) for name in _fonts())
    return any(font_manager.get_font(file).get_char_index(ord(character)) for file in files)
