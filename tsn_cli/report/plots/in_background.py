"""Drawing the figures that are out of date, on workers, while the tables are made."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from tsn_cli.report.memo import Memo
from tsn_cli.report.plots.drawings import Drawing

Files = dict[Path, bytes]

_FIGURES_PER_WORKER = 2  # fewer do not repay a worker's start


@contextmanager
def figures_being_drawn(drawings: list[Drawing], memo: Memo) -> Iterator[Iterator[Files]]:
    """The files of each drawing. Those that `memo` holds are not drawn again."""
    kept = [memo.reusable(drawing.inputs, drawing.files) for drawing in drawings]
    outdated = [drawing for drawing, files in zip(drawings, kept, strict=True) if not files]
    if not outdated:
        yield iter(kept)
        return

    from joblib import effective_n_jobs

    from tsn_cli.simulation.backends.workers import on_workers

    workers = max(min(effective_n_jobs(-1), len(outdated) // _FIGURES_PER_WORKER), 1)
    with on_workers(_contents, outdated, len(outdated), workers, "Try again.") as drawn:
        yield chain(kept, drawn)


def _contents(drawings: list[Drawing], number: int) -> Files:
    return drawings[number].contents()
