"""Running an experiment from start to finish."""

import datetime
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from tsn_cli.config.experiment import Experiment, load_experiment
from tsn_cli.config.schema import Overrides
from tsn_cli.config.shipped import find_config
from tsn_cli.errors import warn
from tsn_cli.formatting import ResultRow, shown_methods
from tsn_cli.settings.source import OPTIONS, Source, read_source
from tsn_cli.settings.values import validated
from tsn_cli.simulation.backends.local import Finished, run_locally
from tsn_cli.simulation.engine.blocks import Job, Task
from tsn_cli.simulation.engine.jobs import fingerprint, plan_job, tasks_of
from tsn_cli.simulation.plugins import Plugin, available_methods, read_plugin
from tsn_cli.simulation.results.cautions import cautions_of
from tsn_cli.simulation.results.checkpoints import Checkpoints
from tsn_cli.simulation.results.folder import ResultsFolder
from tsn_cli.simulation.results.replications import gather
from tsn_cli.simulation.results.writing import write_descriptions, write_tables

if TYPE_CHECKING:
    import pandas as pd

Backend = Callable[[Job, Sequence[Task]], Finished]
Config = str | PathLike[str] | Mapping[str, Any]


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # tqdm would start a thread, beside which workers could not be forked


def run_experiment(
    config: Config,
    *,
    out: str | PathLike[str] | None = None,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    plugins: Iterable[str | PathLike[str]] = (),
) -> "pd.DataFrame":
    """Run a config and return its summary, with the columns of summary.csv.

    `config` is a YAML file, the name of a shipped config, or a mapping with the same keys.
    Results are kept in `out`, as `tsn run --out` keeps them, and nowhere if it is None.
    """
    import pandas as pd

    loaded = tuple(read_plugin(Path(path)) for path in plugins)
    experiment = prepare(config, loaded, replications, seed)
    with tempfile.TemporaryDirectory() as scratch:
        backend = partial(run_locally, jobs=jobs)
        tables = run(experiment, loaded, Path(scratch if out is None else out), backend)
    frame = pd.DataFrame(tables["summary"]).astype({"truth": float})
    return frame if (frame["budget"] % 1).any() else frame.astype({"budget": int})


def prepare(
    config: Config,
    plugins: tuple[Plugin, ...],
    replications: int | None,
    seed: int | None,
    encoding: str | None = None,
) -> Experiment:
    """Raises every input error that can be found before the work begins."""
    given = {"replications": replications, "seed": seed, "encoding": encoding}
    overrides = validated(Overrides, given, OPTIONS)
    if isinstance(config, Mapping):
        source = Source("config", config)
    else:
        source = read_source(find_config(str(config)))
    return load_experiment(source, available_methods(plugins), overrides)


def run(
    experiment: Experiment,
    plugins: tuple[Plugin, ...],
    out: Path,
    backend: Backend,
    *,
    fresh: bool = False,
    tell: Callable[[str], None] = lambda message: None,
) -> dict[str, list[ResultRow]]:
    """Compute the blocks that are not saved yet, publish the results, and return their tables."""
    started, name, count = time.perf_counter(), experiment.name, experiment.spec.replications
    job, folder = plan_job(experiment, plugins), ResultsFolder(out / name)
    tasks = tasks_of(job, count)
    with folder.running(lambda: tell(f"{name}: waiting for another run in {folder.path}.")):
        _warn_of_new_shuffles(experiment, folder.earlier_study().get("config"))
        saved = Checkpoints(folder.work, fingerprint(experiment, job))
        if fresh:
            saved.clear()
        missing = [task for task in tasks if not saved.has(task)]
        if reused := len(tasks) - len(missing):
            tell(f"{name}: reused {reused} of {len(tasks)} saved blocks (--fresh recomputes them).")
        if missing:
            # Widest first, so that no core is left waiting on one at the end.
            missing.sort(key=lambda task: -job.populations[task.population].runs_in(task.block))
            bar = _Bar(
                desc=name, total=len(tasks), initial=reused, unit="block", disable=None, leave=False
            )
            with bar, closing(backend(job, missing)) as finished:
                for task, block in finished:
                    saved.save(task, block)
                    bar.update()

        populations = (
            gather(scenario, (saved.load(t) for t in tasks if t.population == index), count)
            for index, scenario in enumerate(experiment.scenarios)
        )
        with folder.publishing() as draft:
            tables = write_tables(draft, experiment, populations)
            cautions = cautions_of(experiment, as_shown(experiment, tables))
            circumstances = {
                "plugins": {Path(plugin.filename).name: plugin.sha256 for plugin in plugins},
                "finished": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
                "seconds": round(time.perf_counter() - started, 2),
                "blocks": len(tasks),
                "blocks_reused": reused,
            }
            write_descriptions(draft, experiment, cautions, circumstances)
        saved.drop_stale()
    for caution in cautions:
        warn(f"{name}: {caution}")
    return tables


def as_shown(
    experiment: Experiment, tables: dict[str, list[ResultRow]]
) -> dict[str, list[ResultRow]]:
    """For a reader. The files keep each method's own name, which programs go by."""
    titles = shown_methods(experiment.resolved)
    return {
        name: [
            row | {"method": titles[row["method"]]} if row.get("method") in titles else row
            for row in rows
        ]
        for name, rows in tables.items()
    }


def _warn_of_new_shuffles(experiment: Experiment, earlier: Any) -> None:
    spec = experiment.spec
    with suppress(TypeError, KeyError, ValueError):  # no earlier run, or a damaged record of it
        before = max(earlier["budgets"])
        comparable = earlier["seed"] == spec.seed and set(earlier["budgets"]) & set(spec.budgets)
        pinned = spec.shuffle_budget or "shuffle_budget" in earlier
        if comparable and not pinned and before != spec.shuffled_for:
            warn(
                f"{experiment.name}: the largest budget has changed since the last run, which can "
                "move the other budgets' numbers as another seed would. To keep them, add "
                f"`shuffle_budget: {before:.10g}` to the config."
            )
