"""Whether a study is still the shipped one that the paper's figures and claims belong to."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import Any

from tsn_cli.config.experiment import load_experiment
from tsn_cli.config.schema import PRESENTATION_KEYS, Overrides, StudySpec
from tsn_cli.config.shipped import shipped_configs
from tsn_cli.errors import listing
from tsn_cli.report.study import Study
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.settings.source import read_source
from tsn_cli.settings.values import validated

_OF_NO_EFFECT = (*PRESENTATION_KEYS, "seed", "level")
_CHOICE_OF_CELLS = ("methods", "budgets", "shuffle_budget")


@cache
def shipped_config(name: str) -> dict[str, Any]:
    """It has every default filled in, as a study's own config has."""
    return load_experiment(read_source(shipped_configs()[name]), METHODS, Overrides()).resolved


def edited_keys(study: Study, shipped_name: str, ignored: Collection[str] = ()) -> list[str]:
    shipped = shipped_config(shipped_name)
    keys = {*shipped, *study.config} - {*_OF_NO_EFFECT, *ignored}
    return sorted(key for key in keys if study.config.get(key) != shipped.get(key))


def without_outdated_comparison(study: Study) -> Study:
    """The published figures say nothing of a copy of a shipped study with another population."""
    origin = _origin_of_figures(study)
    if origin is None or not (edits := edited_keys(study, origin, _CHOICE_OF_CELLS)):
        return study
    config = {key: value for key, value in study.config.items() if key != "published"}
    keys = listing(f"`{key}`" for key in edits).replace("populations", "population")
    warning = (
        f"It is not compared with the paper, as it differs from the shipped {origin} in {keys}."
    )
    return replace(study, config=config, warnings=[*study.warnings, warning])


def _origin_of_figures(study: Study) -> str | None:
    """The shipped study that it has a published row from, whatever it is now called."""
    rows = study.config.get("published", {}).get("rows", [])
    found = [
        name for name in shipped_configs() if any(row in _published_rows(name) for row in rows)
    ]
    return study.name if study.name in found else next(iter(found), None)


@cache
def _published_rows(name: str) -> list[dict[str, Any]]:
    source = read_source(shipped_configs()[name])
    published = validated(StudySpec, source.data, source).published
    return (
        [row.model_dump(mode="json", exclude_none=True) for row in published.rows]
        if published
        else []
    )
