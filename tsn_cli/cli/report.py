from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.options import BeyondPool, Cluster
from tsn_cli.cli.printing import printable, tell
from tsn_cli.errors import InputError


def report(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="[DIR|DB]", help="A results folder, one study inside it, or a campaign's file."
        ),
    ] = Path("results"),
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For a campaign.  [default: NAME_report, beside NAME.db]"),
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Redraw what has not changed too.")
    ] = False,
    beyond_pool: BeyondPool = False,
    cluster: Cluster = None,
) -> None:
    """Turn results, or a campaign, into tables, figures and a page.

    A campaign also gets Markdown and LaTeX, with its answer and a methods paragraph.

    \b
    Example:
      tsn report results
      tsn report eval.db
    """
    if source.is_file() or (source.suffix == ".db" and not source.exists()):
        _report_campaign(
            source, out or source.with_name(f"{source.stem}_report"), beyond_pool, cluster
        )
    elif beyond_pool or cluster:
        raise InputError(
            f"--{'cluster' if cluster else 'beyond-pool'}: {source} is no campaign's file. For a "
            "study, give this in its config."
        )
    elif out:
        raise InputError(
            f"--out: {source} is no campaign's file. A study's report goes in its results folder."
        )
    else:
        _report_studies(source, fresh)


def _report_studies(folder: Path, fresh: bool) -> None:
    from tsn_cli.report.build import build_report
    from tsn_cli.report.sources import PAGE

    for line in build_report(folder, fresh):
        print(printable(line))
    tell(f"Open {folder / PAGE}. Tables and figures are beside it and in each report folder.")


def _report_campaign(db: Path, folder: Path, beyond_pool: bool, cluster: str | None) -> None:
    from tsn_cli.report.campaign.build import MARKDOWN, build_campaign_report
    from tsn_cli.report.sources import PAGE

    document = build_campaign_report(db, folder, beyond_pool, cluster)
    print(*map(printable, document.headlines), sep="\n")
    for warning in document.warnings:
        tell(f"Warning: {warning}")
    tell(
        f"Paste {folder / MARKDOWN}, or open {folder / PAGE}. The LaTeX, each table and the "
        "figures are beside them."
    )
