"""What should make a reader doubt that a campaign's classes are the real ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsn_cli.campaign.history import History
from tsn_cli.errors import listing, quoted


def class_cautions(history: History) -> Iterator[str]:
    """The warnings that a replay would give, had the pool just these labels."""
    plan, classes = history.plan, history.encoder.classes
    if plan.evaluated is None or classes is None or not plan.asks_for_classes:
        return
    doubts = plan.evaluated.doubts(classes, plan.map)
    basis = history.basis
    labels, items = basis.answers.astype(np.int64), basis.items
    weights = (basis.estimator.design.sizes / np.maximum(basis.labels.counts[0], 1))[items.stratum]

    yield from _earlier_rule_for_capitals(history)
    for doubt in doubts.about_labels(labels.tolist()):
        count = np.isin(labels, doubt.classes).sum()
        yield f"In {count:,} of the {len(labels):,} labels: {doubt.problem}"
    for model, guesses in zip(
        plan.evaluated.models, (items.prediction, items.versus), strict=False
    ):
        for doubt in doubts.about_predictions(model):
            yield f"Column {model!r}: {doubt.problem}"
        for doubt in doubts.about_pairs(model, labels, guesses, weights):
            yield f"Column {model!r}: {doubt.problem}"


def _earlier_rule_for_capitals(history: History) -> Iterator[str]:
    """Up to 1.2.0, a word that the predictions wrote in two ways was two classes."""
    evaluated, classes = history.plan.evaluated, history.encoder.classes
    if evaluated is None or classes is None or evaluated.classes_were_named:
        return
    today, same = replace(classes.spelling, cased=frozenset()), dict[str, list[str]]()
    for name in classes.names if classes.spelling.cased else ():
        same.setdefault(today.class_of(name), []).append(quoted(name))
    if split := [" and ".join(names) for names in same.values() if len(names) > 1]:
        yield (
            "This campaign keeps the rule it began with, by which capitals make another class: "
            f"{listing(split, 3)}. A new campaign or a replay takes these for one. If they are "
            "one, right predictions count as errors here, and the estimate is wrong."
        )
