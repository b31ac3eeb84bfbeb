"""What a label must be, in words."""

from tsn_cli.campaign.scale import Scale
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import listing


def what_to_give(plan: Plan) -> str:
    """A sentence that tells a labeller what a label is."""
    if plan.evaluated and plan.asks_for_classes:
        classes = plan.evaluated.choice_of_classes(plan.scored_classes)
        return f"The label is the item's true class: {classes}."
    scale = Scale(plan)
    if plan.binary and (meanings := scale.meanings_of_0_and_1):
        return "The outcome is 0 ({}) or 1 ({}).".format(*meanings)
    if scale.is_from_map and scale.words:
        words = (f"{value:g} ({word})" for word, value in scale.words.items())
        return f"The outcome is one of {listing(words, 20)}."
    span = "from {:g} to {:g}".format(*plan.bounds) if plan.bounds else "any number"
    return f"The outcome is {'0 or 1' if plan.binary else span}."


def answer_wanted(plan: Plan) -> str:
    if plan.asks_for_classes:
        return "a class"
    if plan.binary:
        return "0 or 1"
    return "a number from {:g} to {:g}".format(*plan.bounds) if plan.bounds else "a finite number"
