"""All that the metrics need to know of a pool's rows, but for their labels."""

from dataclasses import dataclass

from tsn_cli.estimation.metrics.labels import Items
from tsn_cli.estimation.metrics.subject import Subject
from tsn_cli.populations.stratify import Strata
from tsn_cli.sampling.arrays import Counts


@dataclass(frozen=True)
class Evaluation:
    subject: Subject
    prediction: Counts
    versus: Counts
    group: Counts
    expected: Counts  # the class that would be no surprise

    def items(self, strata: Strata) -> Items:
        return Items(strata.of_row, self.prediction, self.versus, self.group)
