"""`tsn report`: bringing a results folder's tables, figures and page up to date."""

import re
from pathlib import Path

from tsn_cli.errors import warn
from tsn_cli.formatting import command
from tsn_cli.report.memo import Memo
from tsn_cli.report.sources import PAGE, sources_now, study_folders
from tsn_cli.report.writing import clear_leftovers, write_changed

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
