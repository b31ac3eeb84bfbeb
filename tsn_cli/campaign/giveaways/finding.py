"""Which columns give a model's answer away, by their contents and by their names."""

import random
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from tsn_cli.campaign.giveaways.clues import Clue, Columns, clues_in
from tsn_cli.files.cells import cell_text
from tsn_cli.files.nested import parsed

ROWS_CHECKED = 1000

_MOST_ANSWER_WORDS = 200  # a model with more answers writes free text
_FINE_NUMBER = re.compile(r"(?<![0-9])[0-9]+\.[0-9]{3,}")  # which text does not hold by chance
_OF_A_JUDGE = re.compile(r"judge|grader|verdict", re.I)
_A_REASON = re.compile(r"reason|rationale|explanation|critique|justification", re.I)
_SUSPECT = re.compile(f"{_OF_A_JUDGE.pattern}|{_A_REASON.pattern}|^predict", re.I)
_AN_OUTPUT = re.compile(r"pred|prob|logit|score|confidence|verdict|feedback|^p(?![a-z])", re.I)


class Giveaways(NamedTuple):
    certain: list[str]  # these are the model's own output, and are kept from the labeller
    likely: list[str]  # these may be part of the item, so tsn only warns of them


def find_giveaways(
    header: Sequence[str], rows: Sequence[Sequence[str]], named: Collection[str], id_column: str
) -> Giveaways:
    """`rows` are a sample of the pool, and `named` are the columns known to be a model's."""
    if not named or len(rows) < 2:
        return Giveaways([], [])
    shuffled = random.Random(0).sample(rows, len(rows))  # or neighbours would be alike anyway
    columns = dict(zip(header, zip(*shuffled, strict=True), strict=True))
    models = {name: columns[name] for name in innermost(named)}
    others = {name: cells for name, cells in columns.items() if name not in {*named, id_column, ""}}

    fields = _fields_inside(others)
    others |= fields
    answers, clues = _answers(models), _other_clues(models, others)
    revealing = [c for c in clues if any(c.gives_away(a) or a.gives_away(c) for a in answers)]
    following = {name for c in clues if any(map(c.follows, answers)) for name in c.columns}
    class_scores = {name for clue in revealing if clue.is_of_class_scores for name in clue.columns}
    predictive = {name for clue in revealing for name in clue.columns}
    copies = _copies_of_a_score(models, others)
    found = Giveaways([], [])
    for name in others:
        is_the_models = _OF_A_JUDGE.search(name) or name.startswith(tuple(f"{m}_" for m in named))
        is_an_output = _A_REASON.search(name) or _AN_OUTPUT.search(name)
        signs = sum(map(bool, [name in predictive, is_the_models, is_an_output]))
        is_certain = name in class_scores or name in copies or signs >= 2
        if is_certain and name not in fields:  # a field's column may hold the item too
            found.certain.append(name)
        elif is_certain or name in predictive | following or _SUSPECT.search(name):
            found.likely.append(name)
    are_hidden = tuple(f"{name}." for name in found.certain)
    return found._replace(likely=[name for name in found.likely if not name.startswith(are_hidden)])


def innermost(names: Collection[str]) -> list[str]:
    """These names without the columns that others are paths into."""
    return [name for name in names if not any(other.startswith(f"{name}.") for other in names)]


def _fields_inside(columns: Columns) -> dict[str, tuple[str, ...]]:
    """Each field of a column of objects, under its path, such as `meta.judge`."""
    fields = {}
    for name, cells in columns.items():
        objects = [parsed(cell) for cell in cells] if cells[0].startswith("{") else []
        if objects and all(isinstance(each, dict) for each in objects):
            for key in objects[0]:
                fields[f"{name}.{key}"] = tuple(cell_text(each.get(key)) for each in objects)
    return fields | (_fields_inside(fields) if fields else {})


def _answers(models: Columns) -> list[Clue]:
    clues = list(clues_in(models))
    # Of a score for each class, the highest is the answer, and no single one is.
    in_families = {name for clue in clues if len(clue.columns) > 2 for name in clue.columns}
    return [c for c in clues if c.is_of_class_scores or c.columns[0] not in in_families]


def _other_clues(models: Columns, others: Columns) -> list[Clue]:
    words = {cell for cells in models.values() for cell in cells if cell[:1].isalpha()}
    return list(clues_in(others, sorted(words) if len(words) <= _MOST_ANSWER_WORDS else ()))


def _copies_of_a_score(models: Columns, others: Columns) -> set[str]:
    """Logs often hold a score twice, the second time deep inside another column."""
    scores = [numbers for cells in models.values() if any(numbers := _fine_numbers(cells))]
    copies = set()
    for name, cells in others.items() if scores else ():
        held = _fine_numbers(cells)
        for score in scores:
            if sum(bool(a & b) for a, b in zip(held, score, strict=True)) > len(cells) / 2:
                copies.add(name)
    return copies


def _fine_numbers(cells: Sequence[str]) -> list[set[str]]:
    return [set(_FINE_NUMBER.findall(cell)) for cell in cells]
