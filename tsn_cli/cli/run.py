from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.options import Encoding
from tsn_cli.cli.printing import tell
from tsn_cli.cli.study_summary import print_scenario
from tsn_cli.errors import InputError
from tsn_cli.formatting import command


def run(
    configs: Annotated[
        list[str],
        typer.Argument(metavar="CONFIG...", help="YAML files, or shipped configs by name."),
    ],
    out: Annotated[Path, typer.Option(help="Each study gets a folder in here.")] = Path("results"),
    replications: Annotated[int | None, typer.Option(help="Overrides the config's.")] = None,
    seed: Annotated[int | None, typer.Option(help="Overrides the config's.")] = None,
    jobs: Annotated[
        int | None, typer.Option(help="Worker processes.  [default: all cores]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    plugin: Annotated[
        list[Path] | None, typer.Option(metavar="FILE.py", help="Load rules of your own.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Recompute saved work.")] = False,
    encoding: Encoding = None,
) -> None:
    """Simulate the methods in each config, and compare them.

    \b
    Example:
      tsn run bounded_loss --replications 500
    """
    from tsn_cli.simulation import runner
    from tsn_cli.simulation.backends.local import CARRY_ON, run_locally
    from tsn_cli.simulation.plugins import read_plugin

    plugins = tuple(read_plugin(path) for path in plugin or [])
    experiments = [
        runner.prepare(config, plugins, replications, seed, encoding) for config in configs
    ]
    names = [experiment.name.casefold() for experiment in experiments]
    for config, name in zip(configs, names, strict=True):
        if names.count(name) > 1:
            raise InputError(f"{config}: name: two configs are called {name!r}. Rename one.")

    with ExitStack() as stack:
        backend: runner.Backend = partial(run_locally, jobs=jobs)
        if scheduler:
            from tsn_cli.simulation.backends import cluster

            client = stack.enter_context(cluster.connect(scheduler))
            backend = partial(cluster.run_on_cluster, client, tell)
        for experiment in experiments:
            try:
                tables = runner.run(experiment, plugins, out, backend, fresh=fresh, tell=tell)
            except KeyboardInterrupt:
                tell(f"Interrupted. {CARRY_ON}")
                raise typer.Exit(130) from None
            tables = runner.as_shown(experiment, tables)
            for scenario in experiment.scenarios:
                print_scenario(out / experiment.name, scenario, tables, experiment.spec)
    folder = [] if out == Path("results") else [out]
    tell(f"Results are in {out}. Next: {command('report', *folder)}")
