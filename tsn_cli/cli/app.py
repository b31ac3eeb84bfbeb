"""The `tsn` command, and the one place where errors become messages and exit codes."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from tsn_cli.cli import allocate, configs, plan, prepare, report, run
from tsn_cli.cli.campaign import app as campaign
from tsn_cli.cli.campaign.help_groups import GroupedCommand
from tsn_cli.cli.commands import App
from tsn_cli.cli.printing import tell
from tsn_cli.errors import InputError, InputNote, InputWarning, OptionError, RunError
from tsn_cli.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# Plain help: importing rich would double the time that `tsn --help` takes.
app = App(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    # In any narrower width, the commands' descriptions would be cut short.
    context_settings={"help_option_names": ["-h", "--help"], "terminal_width": 78},
)
app.command()(run.run)
app.command()(report.report)
app.command(cls=GroupedCommand)(plan.plan)
app.command()(configs.configs)
app.command()(allocate.allocate)
app.add_typer(campaign.app, name="campaign")
app.add_typer(prepare.app, name="prepare")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tsn {__version__}")
        raise typer.Exit


@app.callback()
def tsn(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Estimate an average over a stratified pool when every label costs money.

    \b
    Example:
      tsn run bounded_loss && tsn report
    """


def main(arguments: list[str] | None = None) -> None:
    # The one large matrix product is held to one thread, and starting more costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Nor does Arrow's allocator need a thread, beside which workers could not be forked.
    os.environ.setdefault("JE_ARROW_MALLOC_CONF", "background_thread:false")
    # What Arrow frees can then serve NumPy and Python too, which lowers the peak of a large pool.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Imports, figures and JSON make millions of objects, which Python would search again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # a last search for garbage would take a quarter of a second
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output is data, and must not lose characters to the system's code page.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.filterwarnings("ignore", module="joblib")  # its remarks on cancelled tasks
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="tsn")
        except OptionError as error:
            _fail(error.with_flags(), 2)
        except InputError as error:
            _fail(str(error), 2)
        except RunError as error:
            _fail(str(error), 1)
        except OSError as error:
            _fail(f"{error.filename or 'A file'}: {error.strerror or error}.", 1)
        except MemoryError:
            _fail("Out of memory. For `tsn run`, try fewer --jobs.", 1)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    tell(str(message) if isinstance(message, InputNote) else f"Warning: {message}")


def _fail(message: str, status: int) -> None:
    tell(f"Error: {message}")
    sys.exit(status)
