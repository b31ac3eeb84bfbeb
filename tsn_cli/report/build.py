"""`tsn report`: bringing a results folder's tables, figures and page up to date."""

import re
from pathlib import Path

from tsn_cli.errors import listing, warn
from tsn_cli.files.writing import write_atomically
from tsn_cli.formatting import command
from tsn_cli.report.memo import Memo
from tsn_cli.report.sources import PAGE, sources_now, study_folders

_OF_A_STUDY = re.compile(
    r"(re|label_gain|coverage|pool|limits|metrics|stopping)([_.-].*)?\.(csv|md|tex|png|pdf)"
)
_OF_ALL_STUDIES = re.compile(r"(budget_scaling|re_ranges|comparison)\.(csv|md|tex|png|pdf)")


def build_report(folder: Path, fresh: bool = False) -> list[str]:
    """Returns its answers, for the terminal."""
    memo = Memo(folder, fresh)
    overlapping = {other: Memo(other) for other in _other_reports(folder)}
    answers = memo.answers_from(sources_now(folder))
    if not answers:
        answers = _rebuild(folder, memo, list(overlapping.values()))
    for other, its_memo in overlapping.items():
        if not its_memo.is_from(sources_now(other)):
            warn(f"{other / PAGE} is out of date. To renew it: {command('report', other)}")
    return answers


def _other_reports(folder: Path) -> list[Path]:
    """A study can have a page of its own, and be on that of the folder that holds it."""
    studies = study_folders(folder)
    others = [folder.parent] if studies == [folder] else studies
    return [other for other in others if other != folder and (other / PAGE).is_file()]


def _rebuild(folder: Path, memo: Memo, other_memos: list[Memo]) -> list[str]:
    from tsn_cli.report.assembly import assemble  # slow to import, and a repeat does without

    report = assemble(folder, memo)
    write_changed(report.files)
    leftovers = [file for file in folder.glob("*") if _OF_ALL_STUDIES.fullmatch(file.name)]
    for own in report.study_folders:
        leftovers += [file for file in own.glob("*") if _OF_A_STUDY.fullmatch(file.name)]
    clear_leftovers(sorted(set(leftovers) - set(report.files)), [memo, *other_memos])
    memo.save(report.sources, report.files, report.answers)
    return report.answers


def write_changed(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        if not (path.is_file() and path.read_bytes() == content):
            write_atomically(path, content)


def clear_leftovers(leftovers: list[Path], memos: list[Memo]) -> None:
    """No earlier figure may pass for this report's, and no file of the user's may be lost."""
    ours = [file for file in leftovers if any(memo.is_as_written(file) for memo in memos)]
    for file in ours:
        file.unlink(missing_ok=True)
    if unknown := [str(file) for file in leftovers if file not in ours]:
        warn(f"{listing(unknown)}: not part of this report. If an earlier one made it, delete it.")
