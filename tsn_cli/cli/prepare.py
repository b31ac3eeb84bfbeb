from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.commands import App
from tsn_cli.cli.options import Encoding
from tsn_cli.cli.printing import tell
from tsn_cli.formatting import command

app = App(no_args_is_help=True, rich_markup_mode=None)


@app.callback()
def prepare() -> None:
    """Make a pool, and a config that replays it.

    \b
    Example:
      tsn prepare example --out pool.csv
    """


@app.command()
def civilcomments(
    file: Annotated[Path, typer.Argument(help="all_data_with_identities, as CSV or Parquet.")],
    out: Annotated[Path, typer.Option(help="The pool to write.")] = Path("civilcomments_pool.csv"),
    encoding: Encoding = None,
) -> None:
    """Make the paper's kind of pool from the WILDS file.

    This trains a classifier, and scores the test split with it.

    \b
    Example:
      tsn prepare civilcomments all_data_with_identities.csv --out pool.csv
    """
    from tsn_cli.prepare.civilcomments import score_test_split
    from tsn_cli.prepare.pool_files import check_free, write_pool

    check_free(out)
    pool, description = score_test_split(file, encoding, tell)
    _announce(out, write_pool(out, pool, "CivilComments replay", description, paper_design=True))


@app.command()
def example(
    out: Annotated[Path, typer.Option(help="The pool to write: .csv or .jsonl.")] = Path(
        "example_pool.csv"
    ),
    chats: Annotated[
        bool,
        typer.Option("--chats", help="Chat logs with a judge's verdicts, and not a classifier's."),
    ] = False,
) -> None:
    """Write a small synthetic pool to practise on.

    \b
    Example:
      tsn prepare example --out pool.csv
      tsn prepare example --chats --out chats.jsonl
    """
    from tsn_cli.prepare import example, example_chats
    from tsn_cli.prepare.pool_files import check_free, write_pool

    check_free(out)
    if chats:
        pool, about = example_chats.example_chats(), example_chats.DESCRIPTION
        config = write_pool(out, pool, "Synthetic chats", about, answers=example_chats.ANSWERS)
    else:
        config = write_pool(out, example.example_pool(), "Synthetic example", example.DESCRIPTION)
    _announce(out, config)


def _announce(pool: Path, config: Path) -> None:
    print(f"Wrote {pool} and {config}.")
    tell(f"To replay it: {command('run', config)}")
