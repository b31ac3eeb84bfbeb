"""How methods and populations are named in tables, figures and file names."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

_TITLES = {
    "oracle": "Oracle Neyman",
    "random": "Random sample",
    "equal": "Equal",
    "proportional": "Proportional",
    "two_stage": "Two-stage plug-in",
    "plugin_greedy": "Plug-in greedy",
    "h_clip_ogd": "H-CLIP-OGD",
    "ts_neyman": "TS-Neyman",
    "guided": "Guided",
}


def method_title(method: Any, variant: Any = "") -> str:
    return _TITLES.get(method, str(method)) + (f" ({variant})" if variant else "")


def by_series(rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each method and variant with its rows, in the order they were run."""
    for (method, variant), group in rows.groupby(["method", "variant"], sort=False):
        yield str(method), str(variant), group


def file_suffixes(populations: list[str]) -> dict[str, str]:
    """A distinct ending for each population's files, safe on any system."""
    if len(populations) == 1:
        return {populations[0]: ""}
    slugs = [re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40] for name in populations]
    return {
        name: f"_{slug}" if slug and slugs.count(slug) == 1 else f"-{number}_{slug}".rstrip("_")
        for number, (name, slug) in enumerate(zip(populations, slugs, strict=True), 1)
    }
