"""Whether every word of a campaign's `map` stands for a possible label."""

from tsn_cli.campaign.labels.answers import class_reader
from tsn_cli.campaign.labels.instructions import answer_wanted
from tsn_cli.campaign.labels.one_answer import as_answer
from tsn_cli.campaign.scale import numbers_of
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.files.words import skipping_words
from tsn_cli.settings.source import OPTIONS


def words_for_no_label(plan: Plan) -> list[str]:
    """Those of its `map` whose values this campaign would refuse."""
    reader = class_reader(plan, [])

    def is_refused(value: str) -> bool:
        if reader:
            return not reader.known_name(value) and bool(reader.impossible(value))
        return as_answer(plan, None, "", value) is None

    skips = skipping_words(plan.map)
    return [word for word, value in plan.map.items() if word not in skips and is_refused(value)]


def check_map(plan: Plan) -> None:
    """Refuse a word that would stop the campaign once a labeller used it."""
    for word in words_for_no_label(plan):
        wanted = "one of the classes" if plan.asks_for_classes else answer_wanted(plan)
        problem = f"{word}={plan.map[word]} cannot work, since a label must be {wanted}."
        if plan.binary and word in numbers_of(plan.map) and not plan.asks_for_classes:
            problem += " For other numbers, map the rest of the scale too, or give `bounds`."
        raise OPTIONS.error(("map",), problem)
