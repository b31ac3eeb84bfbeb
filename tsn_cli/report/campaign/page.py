"""A campaign's document as one self-contained page."""

from collections.abc import Mapping
from pathlib import Path

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.status import Status
from tsn_cli.errors import InputError
from tsn_cli.files.writing import write_atomically
from tsn_cli.report.campaign.document import Document, document_of
from tsn_cli.report.pages.page import Picture, render_page


def write_campaign_page(
    path: Path, name: str, history: History, status: Status, all_strata: bool
) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--html: {path} should end in .html.")
    write_atomically(path, campaign_page(name, history, status, all_strata))


def campaign_page(name: str, history: History, status: Status, all_strata: bool = False) -> str:
    document = document_of(name, history, status, all_strata)
    return as_html(document, document.figure_files(["png"]))


def as_html(document: Document, figure_files: Mapping[Path, bytes]) -> str:
    pictures = [Picture(each.caption, figure_files[each.file("png")]) for each in document.figures]
    return render_page("campaign.html", document=document, pictures=pictures)
