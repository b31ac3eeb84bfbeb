"""Whether an earlier campaign's labels are of the kind that a new one asks for."""

from collections.abc import Sequence
from dataclasses import replace

from tsn_cli.campaign.history import History
from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.reuse.old_campaign import OldCampaign
from tsn_cli.campaign.scale import Scale
from tsn_cli.campaign.setup.choices import Choices
from tsn_cli.campaign.store.ledger import Draw, class_labels
from tsn_cli.campaign.store.stored_estimand import StoredEstimand
from tsn_cli.errors import listing, quoted, warn
from tsn_cli.populations.classes.class_list import UNNAMED
from tsn_cli.settings.source import OPTIONS

_REUSE = ("reuse",)


def check_kind_of_label(old: OldCampaign, choices: Choices, model_columns: list[str]) -> None:
    """`model_columns` are the new campaign's."""
    plan = old.history.plan
    if plan.ask and choices.ask != plan.ask:
        warn(
            f"The labels of {old.name} answer {plan.ask!r}. The result is wrong unless the new "
            "question means the same."
        )
    if plan.asks_for_classes and not choices.models:
        problem = f"the labels of {old.name} are true classes."
        raise OPTIONS.error(_REUSE, f"{problem} Name a model with `prediction` or `probability`.")
    if plan.asks_for_classes:
        return
    problem = f"the labels of {old.name} are outcomes, each of which judges one output."
    if choices.models:
        remedy = "They do not say what the true class is, so they cannot score a `prediction`."
        raise OPTIONS.error(_REUSE, f"{problem} {remedy}")
    for word, value in Scale(plan).changed_by(choices.map).items():
        clash = f"the labels of {old.name} were stored with {word}={value:g}."
        raise OPTIONS.error(("map",), f"{clash} Keep that, or leave this out.")
    is_another_model = not set(model_columns) <= set(plan.telling_columns or ())
    if plan.outcome_is_error and choices.confidence and is_another_model:
        remedy = "They say nothing of the errors of a model with another `confidence`."
        raise OPTIONS.error(_REUSE, f"{problem} {remedy}")


def check_outcomes(name: str, labelled: Sequence[Draw], choices: Choices) -> None:
    bounds, key = choices.outcome_bounds, "bounds" if choices.bounds else "map"
    for draw in labelled:
        outcome = float(draw.answers[-1])
        if bounds and not bounds[0] <= outcome <= bounds[1]:
            problem = f"{name} has the label {outcome:g} for {quoted(draw.id)}, which is outside."
            raise OPTIONS.error((key,), f"{problem} Leave this out to keep its bounds.")


def with_earlier_classes(
    evaluation: StoredEstimand, name: str, old: History, labelled: Sequence[Draw]
) -> StoredEstimand:
    """The earlier labels may be of classes that the new model never predicts."""
    labels, old_classes = list(dict.fromkeys(class_labels(labelled))), old.encoder.classes
    reader = ClassReader(evaluation, evaluation.classes_with([]))
    known_then = old_classes.to_choose_from if old_classes else []
    if UNNAMED not in reader.classes.keys and not any(map(reader.known_name, known_then + labels)):
        then, now = (listing(map(quoted, names)) for names in (labels, evaluation.class_names))
        problem = f"the labels of {name} ({then}) are not written like the predictions ({now})."
        raise OPTIONS.error(_REUSE, f"{problem} Give the predictions their names with `map`.")
    for label in labels:
        if reader.known_name(label) is None:
            if reader.impossible(label):
                named = listing(map(quoted, reader.classes.to_choose_from))
                problem = f"{name} has the label {quoted(label)}, and the classes are {named}."
                remedy = "Name them all with `classes`, or the positive one with `positive`."
                raise OPTIONS.error(_REUSE, f"{problem} {remedy}")
            reader.classes = reader.classes.with_labels([label])
    classes = evaluation.classes_with(labels)
    return replace(evaluation, class_names=list(classes.names), class_keys=list(classes.keys))
