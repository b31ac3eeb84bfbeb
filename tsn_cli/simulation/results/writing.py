"""Writing a finished run's files. docs/reference/outputs.md describes them."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsn_cli.config.experiment import Experiment, Scenario
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.files.checksums import checksum
from tsn_cli.files.spreadsheet_text import records_csv
from tsn_cli.files.writing import write_atomically
from tsn_cli.formatting import ResultRow
from tsn_cli.simulation.results.folder import FORMAT_VERSION, MANIFEST_FILE, STUDY_FILE
from tsn_cli.simulation.results.provenance import library_versions
from tsn_cli.simulation.results.replications import Replications
from tsn_cli.simulation.results.summaries import DECISIONS, summarise

_PER_REPLICATION = ("estimate", "se", "low", "high", "cost", "min_count")


def write_tables(
    folder: Path, experiment: Experiment, populations: Iterable[Replications]
) -> dict[str, list[ResultRow]]:
    import pyarrow.parquet as pq

    tables: dict[str, list[ResultRow]] = {}
    writer = None
    for runs in populations:
        for name, rows in summarise(runs, experiment.spec).items():
            tables.setdefault(name, []).extend(rows)
        estimates = _estimates_table(runs, experiment.spec.goal)
        writer = writer or pq.ParquetWriter(
            folder / "estimates.parquet",
            estimates.schema,
            use_dictionary=[
                name for name in estimates.column_names if name not in _PER_REPLICATION[:4]
            ],
            store_schema=False,
        )
        writer.write_table(estimates)
    if writer:
        writer.close()
    for name, rows in tables.items():
        write_atomically(folder / f"{name}.csv", records_csv(rows))
    return tables


def write_descriptions(
    folder: Path, experiment: Experiment, warnings: list[str], circumstances: dict[str, Any]
) -> None:
    """study.json is the same on every rerun, so it can be kept in git. The manifest is not."""
    study = {
        "format_version": FORMAT_VERSION,
        "seed": experiment.spec.seed,
        "config": experiment.resolved,
        "populations": {
            scenario.name: {
                "is_real": scenario.population.is_real,
                "binary": scenario.population.frame.binary,
                "pool_sha256": scenario.population.pool_sha256,
            }
            | _headline(scenario)
            for scenario in experiment.scenarios
        },
        "warnings": warnings,
    }
    manifest = study | {"versions": library_versions()} | circumstances
    manifest["summary_sha256"] = checksum((folder / "summary.csv").read_bytes())
    for name, content in ((STUDY_FILE, study), (MANIFEST_FILE, manifest)):
        write_atomically(folder / name, json.dumps(content, indent=1) + "\n")


def _headline(scenario: Scenario) -> dict[str, Any]:
    """What summary.csv is of, where there are other statistics too."""
    census = scenario.population.census
    if census is None:
        return {}
    estimand = census.estimand
    return {
        "headline": estimand.title,
        "has_classes": bool(estimand.classes),
        "is_mean": estimand.is_mean,
        "gain_is_linearised": False,  # as it was for a ratio, in studies that lack this key
    }


def _estimates_table(runs: Replications, goal: Goal) -> Any:
    """Built from buffers, because pyarrow's usual constructors import pandas, which is slow."""
    import pyarrow as pa

    def numbers(values: NDArray[Any]) -> Any:
        buffer = pa.py_buffer(np.ascontiguousarray(values))
        return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), values.size, [None, buffer])

    def repeated(texts: list[str]) -> Any:
        names, codes = np.unique(texts, return_inverse=True)
        encoded = [name.encode() for name in names.tolist()]
        ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
        dictionary = pa.Array.from_buffers(pa.string(), len(names), buffers)
        return pa.DictionaryArray.from_arrays(
            numbers(codes.astype(np.int32).repeat(count)), dictionary
        )

    cells, count = runs.scenario.cells, runs.by_run["estimate"].shape[1]
    of_stopping = ("rounds",) * goal.caps_budget + DECISIONS * bool(goal.claim)
    columns = {
        "population": repeated([runs.scenario.name] * len(cells)),
        "method": repeated([cell.variant.method for cell in cells]),
        "variant": repeated([cell.variant.label for cell in cells]),
        "budget": numbers(np.repeat([cell.budget for cell in cells], count)),
        "replication": numbers(np.tile(np.arange(1, count + 1, dtype=np.int32), len(cells))),
    } | {name: numbers(runs.by_run[name]) for name in (*_PER_REPLICATION, *of_stopping)}
    return pa.Table.from_arrays(list(columns.values()), list(columns))
