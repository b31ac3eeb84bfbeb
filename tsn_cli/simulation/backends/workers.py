"""How work gets to the worker processes on this machine, and back."""

import pickle
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from joblib import Parallel, delayed

from tsn_cli.errors import RunError
from tsn_cli.simulation.backends.processes import local_workers

Shared = TypeVar("Shared")
Result = TypeVar("Result")


@contextmanager
def on_workers(
    function: Callable[[Shared, int], Result], shared: Shared, count: int, workers: int, remedy: str
) -> Iterator[Iterator[Result]]:
    """`function(shared, number)` for each number below `count`, in the order that they finish.

    The workers begin at once, so the caller can do other work before it reads their results.
    The input and the results go by way of files. A pool of workers shares one pipe, and a worker
    that is killed in the middle of a long message leaves the pool waiting for the rest for ever.
    """
    if workers == 1:
        yield (function(shared, number) for number in range(count))
        return
    with tempfile.TemporaryDirectory(prefix="tsn-", ignore_cleanup_errors=True) as scratch:
        work = Path(scratch, "work")
        _dump((function, shared), work)
        with local_workers():
            parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
            try:
                with closing(parallel(delayed(_do)(work, n) for n in range(count))) as written:
                    yield map(_taken, written)
            except BrokenExecutor:
                cause = "A worker process died, perhaps for lack of memory."
                raise RunError(f"{cause} {remedy}") from None


def _taken(file: Path) -> Any:
    result = pickle.loads(file.read_bytes())
    file.unlink()
    return result


def _do(work: Path, number: int) -> Path:
    function, shared = _loaded(work)
    return _dump(function(shared, number), work.with_name(str(number)))


@lru_cache(maxsize=1)
def _loaded(work: Path) -> Any:
    return pickle.loads(work.read_bytes())


def _dump(value: object, path: Path) -> Path:
    with path.open("wb") as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
    return path
