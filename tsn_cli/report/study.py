"""One study's results folder, read back."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsn_cli.errors import InputError
from tsn_cli.estimation.metrics.catalogue import ACCURACY
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.files.spreadsheet_text import unguard
from tsn_cli.formatting import shown_methods
from tsn_cli.report.sources import Checksums, checksums, study_folders, study_name
from tsn_cli.simulation.results.folder import MANIFEST_FILE, STUDY_FILE, ResultsFolder, check_format

CELL = ["population", "method", "variant", "budget"]

_NAMES = (
    "population",
    "method",
    "variant",
    "stratum",
    "metric",
    "model",
    "class",
    "group",
    "prediction",
)
_NEEDED = {
    "summary": [*CELL, "replications", "truth", "bias", "sd", "rmse", "re", "re_low", "re_high"]
    + ["coverage", "width"],
    "diagnostics": [*CELL, "re_se", "mse_relative_se"],
    "allocation": [*CELL, "stratum", "size", "mean_count"],
    "strata": ["population", "stratum", "size", "mean", "sd", "neyman_share"],
    "convergence": [*CELL, "q", "variance_ratio", "z_mean", "z_sd"],
    "normality": [*CELL, "probability", "z"],
}
_METRICS = [
    *CELL,
    "metric",
    "model",
    "class",
    "group",
    "truth",
    "bias",
    "rmse",
    "coverage",
    "width",
    "undefined",
]


@dataclass(frozen=True)
class Study:
    folder: Path
    config: dict[str, Any]
    about: dict[str, dict[str, Any]]  # by population
    warnings: list[str]
    manifest: dict[str, Any] | None  # absent from a fresh clone
    tables: dict[str, pd.DataFrame]  # `summary` carries the diagnostics too
    checksums: Checksums

    @property
    def name(self) -> str:
        return study_name(self.folder)

    @property
    def was_run_here(self) -> bool:
        return self.manifest is not None

    @property
    def identity(self) -> tuple[str, Checksums]:
        """All that its figures go by. A rerun that gives the same numbers leaves it alone."""
        return self.name, {k: v for k, v in self.checksums.items() if k != MANIFEST_FILE}

    @property
    def title(self) -> str:
        return str(self.config.get("title") or self.name)

    @property
    def goal(self) -> Goal:
        config = self.config
        return Goal(config.get("half_width"), Claim.of(config.get("below"), config.get("above")))

    @property
    def populations(self) -> list[str]:
        return list(self.about)

    @property
    def budgets(self) -> list[float]:
        return sorted(set(self.tables["summary"]["budget"]))

    def of(self, population: str, table: str = "summary") -> pd.DataFrame:
        rows = self.tables[table]
        return rows[rows["population"] == population]

    def gain_is_linearised(self, population: str) -> bool:
        """Up to 1.2.0, the random sample was not simulated for a ratio or a difference."""
        about = self.about[population]
        is_plain = about.get("is_mean", True) or about["headline"] == ACCURACY.title
        return bool(not is_plain and about.get("gain_is_linearised", True))

    def shows_savings(self, population: str) -> bool:
        """True of a pool, unless it was run before `label_gain` was measured."""
        return (
            bool(self.about[population]["pool_sha256"]) and "label_gain" in self.tables["summary"]
        )

    def heading(self, population: str) -> str:
        name = self.title if len(self.about) == 1 else f"{self.title}: {population}"
        headline = self.about[population].get("headline")
        return f"{name} ({headline})" if headline else name


def records(rows: pd.DataFrame) -> list[Any]:
    return list(rows.itertuples())


def find_studies(folder: Path) -> list[Study]:
    studies = [study for path in study_folders(folder) if (study := _read(path))]
    if not studies:
        raise InputError(f"{folder}: no finished results here. Try `tsn run bounded_loss` first.")
    return studies


def _read(folder: Path) -> Study | None:
    file = folder / STUDY_FILE
    with ResultsFolder(folder).settled():
        if not file.exists():
            return None  # its first run has not finished
        try:
            study = json.loads(file.read_bytes())
            check_format(folder, study["format_version"])
            config, about, warnings = study["config"], study["populations"], study["warnings"]
            tables = {}
            for name in list(_NEEDED)[: None if config["replacement"] else -2]:
                tables[name] = _table(file := folder / f"{name}.csv", _NEEDED[name])
            if any("headline" in each for each in about.values()):
                tables["metrics"] = _table(file := folder / "metrics.csv", _METRICS)
            tables["summary"] = tables["summary"].merge(tables.pop("diagnostics"), "left", CELL)
            file = folder / STUDY_FILE
            for name, title in shown_methods(config).items():
                for table in (table for table in tables.values() if "method" in table):
                    table.loc[table["method"] == name, "method"] = title
            if set(tables["summary"]["population"]) != set(about):
                raise ValueError("its populations are not those of summary.csv")
            file = folder / MANIFEST_FILE
            manifest = json.loads(file.read_bytes()) if file.exists() else None
            sums = checksums(folder)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{file}: missing or damaged ({error}). Run the study again."
            ) from None
    current = manifest if _describes(manifest, config, sums["summary.csv"]) else None
    return Study(folder, config, about, warnings, current, tables, sums)


def _describes(manifest: Any, config: dict[str, Any], summary_checksum: str) -> bool:
    """A manifest is not kept in git, so one left by another run can sit beside these results."""
    if not isinstance(manifest, dict) or manifest.get("config") != config:
        return False
    return manifest.get("summary_sha256") in (None, summary_checksum)  # 1.0.0 wrote none


def _table(path: Path, needed: list[str]) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=object, na_filter=False)
    if table[needed].empty:
        raise ValueError("it has no rows")
    columns: dict[str, Any] = {}
    for name, cells in zip(table.columns, table.to_numpy().T, strict=True):
        if name in _NAMES:
            columns[name] = pd.Series([unguard(cell) for cell in cells], dtype=object)
        else:
            columns[name] = np.array([float(cell or "nan") for cell in cells])
    return pd.DataFrame(columns)
