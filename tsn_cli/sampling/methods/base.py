"""What every method does: draw a batch, and take in its labels."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from annotated_types import Ge, Le

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.formatting import counted
from tsn_cli.sampling.arrays import Counts
from tsn_cli.sampling.batch import Batch, Pace, Scheme
from tsn_cli.sampling.design import Design, with_slack
from tsn_cli.sampling.sample import Labels, Sample

DEFAULT_BATCHES = 10
BATCH_KEYS = frozenset({"batch_size", "batches"})

Count = Annotated[int, Ge(1), Le(limits.BUDGET)]
PilotSize = Annotated[int, Ge(2), Le(limits.BUDGET)]


@dataclass(frozen=True, kw_only=True)
class MethodOptions:
    """The fields are the method's config keys."""

    batch_size: Count | None = None
    batches: Count | None = None

    @property
    def pilot_size(self) -> int:
        return 2  # the fewest labels that give a variance


@dataclass(frozen=True)
class Variant:
    """A method by name, with its options."""

    method: str
    label: str  # names the options that were swept
    options: dict[str, Any]


class Method(ABC):
    """One method's progress in `runs` independent runs. A live campaign is a single run."""

    Options: ClassVar[type[MethodOptions]] = MethodOptions
    scheme: ClassVar[Scheme] = Scheme.ADAPTIVE
    picks_strata: ClassVar[bool] = False  # True if it cuts its own when none are named
    learns_from_pilot: ClassVar[bool] = True  # False if no label ever changes its allocation

    def __init__(
        self,
        options: MethodOptions,
        design: Design,
        budget: float,
        runs: int,
        rng: np.random.Generator,
    ) -> None:
        self.options = options
        self.design = design
        self.budget = budget
        self.runs = runs
        self.rng = rng
        self.sample = Sample(runs, len(design.sizes))
        self.batches_done = 0
        self.pilot_goes_alone = self.learns_from_pilot
        self.may_be_paced = False  # set before the first batch, if any is to be given a `Pace`

    @classmethod
    def pilot(cls, options: MethodOptions, design: Design) -> Counts:
        """The labels every stratum gets in the first batch. Quotas are met here."""
        return np.minimum(np.maximum(design.quotas, options.pilot_size), design.capacity)

    @abstractmethod
    def next_batch(self, pace: Pace | None = None) -> Batch:
        """How many units to draw from each stratum; all zero once the budget is spent."""

    def record(self, batch: Batch, labels: Labels) -> None:
        self.sample.add(batch.counts, labels)
        self.batches_done += 1

    def as_if_ended(self, batches: list[Batch], rounds: int, had_target: bool) -> list[Batch]:
        """All the batches recorded, as they are to be weighted. The last `rounds` were paced."""
        return batches


def check_budget(
    method: type[Method], options: MethodOptions, design: Design, budget: float
) -> None:
    """Raise unless the budget pays for the pilot and the population can absorb it."""
    pilot, strata = method.pilot(options, design), len(design.sizes)
    least, most = float(design.cost_of(pilot)), float(design.cost_of(design.capacity))
    in_labels = bool((design.costs == 1).all())
    if in_labels and budget % 1:
        raise InputError(f"{budget:.10g} is not a whole number of labels.")
    if with_slack(budget) < least:
        each = f"{'m0 ' * hasattr(options, 'm0')}{options.pilot_size}"
        plain = in_labels and (pilot == options.pilot_size).all()
        size = f"{pilot.sum()} labels, which cost"
        if plain:
            size = f"{counted(strata, 'stratum', 'strata')} x {each} ="
        raise InputError(
            f"{budget:.10g} is less than the pilot ({size} {least:.10g}). "
            f"Raise the budget{_smaller_pilot(options, design)}."
        )
    if budget > with_slack(most):
        whole = f"({most:.10g} items)" if in_labels else f"costs to label ({most:.10g})"
        raise InputError(f"{budget:.10g} is more than the population {whole}. Lower the budget.")
    if min(budget / design.costs.min(), design.capacity.sum()) > limits.BUDGET:
        raise InputError(f"{budget:.10g} buys more than the limit of {limits.BUDGET:,} labels.")


def _smaller_pilot(options: MethodOptions, design: Design) -> str:
    if design.quotas.max() > options.pilot_size:
        return " or lower the quotas"
    if options.pilot_size > 2:
        return " or lower m0"
    return " or use fewer strata" if len(design.sizes) > 1 else ""
