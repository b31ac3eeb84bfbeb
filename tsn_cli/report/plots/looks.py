"""The colour, marker and dashes of each method and variant."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

Look = tuple[str, str]  # colour and marker
Series = tuple[str, str]  # method and variant

# Okabe and Ito's palette, and Paul Tol's muted one for everything else.
_LOOKS: dict[str, Look] = {
    "oracle": ("#000000", "x"),
    "random": ("#AA4499", "d"),
    "equal": ("#E69F00", "s"),
    "proportional": ("#777777", "P"),
    "two_stage": ("#CC79A7", "v"),
    "plugin_greedy": ("#D55E00", "^"),
    "h_clip_ogd": ("#56B4E9", "D"),
    "ts_neyman": ("#0072B2", "o"),
    "guided": ("#009E73", "*"),
}
_SPARE_LOOKS = [("#332288", "h"), ("#999933", "<"), ("#882255", ">"), ("#44AA99", "X")]
_VARIANT_COLOURS = ["#CC6677", "#117733", "#DDAA33", "#332288", "#88CCEE", "#882255", "#999933"]
_VARIANT_MARKERS = ["s", "^", "D", "v", "o"]
_DASHES = [(0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5))]


class Looks:
    """One colour and marker for each method, across a whole report."""

    def __init__(self, methods: Iterable[str]) -> None:
        self.other_methods = sorted(set(methods) - set(_LOOKS))
        self._looks = _LOOKS | dict(zip(self.other_methods, cycle(_SPARE_LOOKS)))

    def line(self, method: str) -> dict[str, Any]:
        colour, marker = self._looks[method]
        return {"color": colour, "marker": marker, "markersize": 7 if marker == "*" else 4.5}

    def lines(self, series: Iterable[Series]) -> dict[Series, dict[str, Any]]:
        """For one figure. A method's later variants are dashed and hollow, and no two are alike."""
        later = zip(cycle(_VARIANT_COLOURS), cycle(_VARIANT_MARKERS), cycle(_DASHES))
        lines: dict[Series, dict[str, Any]] = {}
        seen = set()
        for method, variant in dict.fromkeys(series):
            if method in seen:
                colour, marker, dashes = next(later)
                look = {"color": colour, "marker": marker, "linestyle": dashes}
                lines[method, variant] = look | {"markerfacecolor": "white"}
            else:
                lines[method, variant] = self.line(method)
            seen.add(method)
        return lines
