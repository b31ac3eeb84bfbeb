"""`tsn report DB`: writing a campaign's report into a folder."""

from pathlib import Path

from tsn_cli.campaign.history import read_history
from tsn_cli.campaign.results.status import Status, status_of
from tsn_cli.errors import InputError, listing
from tsn_cli.estimation.metrics.estimand import CONFUSION
from tsn_cli.files.spreadsheet_text import csv_text
from tsn_cli.files.writing import holds_something
from tsn_cli.formatting import command
from tsn_cli.report.campaign.document import Document, document_of
from tsn_cli.report.campaign.page import as_html
from tsn_cli.report.campaign.texts import as_latex, as_markdown
from tsn_cli.report.memo import Memo
from tsn_cli.report.sources import PAGE, study_folders
from tsn_cli.report.tables.markup import table_files
from tsn_cli.report.writing import clear_leftovers, write_changed

MARKDOWN = "report.md"

_COLUMNS = ["metric", "model", "class", "group", "prediction", "estimate", "se", "low", "high"]


def build_campaign_report(
    db: Path, folder: Path, beyond_pool: bool, cluster: str | None
) -> Document:
    history = read_history(db, beyond_pool, cluster)
    status = status_of(history)
    if not status.labels_used:
        raise InputError(
            f"{db}: has no complete batch with a label, so there is nothing to report yet. To "
            f"label it: {command('campaign', 'serve', db)}"
        )
    document = document_of(db.name, history, status)
    files = {folder / path: content for path, content in _files(document, status).items()}
    memo = Memo(folder)
    _check_nothing_is_lost(folder, files, memo)
    write_changed(files)
    clear_leftovers([file for file in memo.files if file not in files and file.exists()], [memo])
    memo.save({}, files, [])
    return document


def _files(document: Document, status: Status) -> dict[Path, bytes]:
    figures = document.figure_files()
    texts = {
        MARKDOWN: as_markdown(document),
        "report.tex": as_latex(document),
        PAGE: as_html(document, figures),
        "statistics.csv": _statistics(status),
    }
    encoded = {Path(name): text.encode() for name, text in texts.items()}
    return encoded | table_files(Path(), document.tables) | figures


def _statistics(status: Status) -> str:
    """Every statistic unrounded, in the columns of `status --json`."""
    rows: list[dict[str, object]] = [dict(row) for row in status.metrics]
    rows += [{"metric": CONFUSION, **cell} for cell in status.confusion]
    if status.proxy_mean is not None:
        rows.append({"metric": "proxy_mean", "estimate": status.proxy_mean})
    lines = [
        [*map(row.get, _COLUMNS), None if row.get("low") is None else status.level, row.get("note")]
        for row in rows
    ]
    return csv_text([*_COLUMNS, "level", "note"], lines)


def _check_nothing_is_lost(folder: Path, files: dict[Path, bytes], memo: Memo) -> None:
    if folder.exists() and (not folder.is_dir() or study_folders(folder)):
        what = "holds the results of `tsn run`" if folder.is_dir() else "is a file"
        raise InputError(f"{folder}: {what}. Choose another folder with --out.")
    foreign = [
        file.name
        for file, content in files.items()
        if holds_something(file) and not memo.is_as_written(file) and file.read_bytes() != content
    ]
    if foreign:
        raise InputError(
            f"{folder}: the report would replace {listing(foreign)}, which tsn did not write, or "
            "which has been edited. Move that, or choose another folder with --out."
        )
