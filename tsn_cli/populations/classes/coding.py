"""Signs that two columns give their classes different codes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsn_cli.files.classes import is_missing
from tsn_cli.populations.classes.class_list import ClassList
from tsn_cli.sampling.arrays import Counts, Floats

FEW_CLASSES = 20

_COMMON = 0.05  # the share of items from which unmatched classes are worth a warning


def sign_of_other_coding(
    classes: ClassList, predicted: Counts, labels: Counts, guesses: Counts, weights: Floats
) -> str | None:
    """`predicted` counts the pool's items by class, and the rest are of the labelled items."""
    is_label = np.bincount(labels, minlength=len(predicted)) > 0
    is_answer = np.array([not is_missing(key) for key in classes.keys])
    unpredicted = np.average(predicted[labels] == 0, weights=weights)
    unknown = np.average(~is_label[guesses] & is_answer[guesses], weights=weights)
    # Answers that are free text or any number never match up, and each is rare.
    is_closed_set = is_label.sum() <= max(FEW_CLASSES, np.sqrt(len(labels)))
    if is_closed_set and min(unpredicted, unknown) >= _COMMON:
        return (
            f"{unknown:.0%} of the predictions are of classes that no label has, and "
            f"{unpredicted:.0%} of the labels are of classes never predicted"
        )
    keys = np.array(classes.keys, dtype=object)
    if unpredicted and are_numbered_from_0_and_1(keys[is_label], keys[predicted > 0]):
        return "one column counts its classes from 0 and the other from 1"
    if agree_less_than_chance(labels, guesses, weights):
        return "the predictions agree with the labels less often than chance would"
    return None


def are_numbered_from_0_and_1(first: Iterable[str], second: Iterable[str]) -> bool:
    ranges = []
    for keys in (first, second):
        numbers = [int(key) for key in keys if key.isdecimal()]
        ranges.append((min(numbers, default=0), max(numbers, default=0)))
    (lowest, highest), shifted = sorted(ranges)
    return lowest == 0 < highest and shifted == (1, highest + 1)


def agree_less_than_chance(
    labels: NDArray[Any], guesses: NDArray[Any], weights: Floats | None = None
) -> bool:
    """Whether Cohen's kappa is below zero, by more than a standard error of the agreement."""
    parts = np.ones(len(labels)) if weights is None else weights
    parts = parts / parts.sum()
    shares = [pd.Series(parts).groupby(side).sum() for side in (labels, guesses)]
    chance = min(float((shares[0] * shares[1]).sum()), 1.0)
    error = np.sqrt(chance * (1 - chance) * (parts**2).sum())
    return bool(parts[labels == guesses].sum() < chance - error - 1e-9)
