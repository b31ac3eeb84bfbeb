"""Methods whose whole allocation is settled once the pilot is in."""

from abc import abstractmethod

from tsn_cli.sampling.allocation import greedy_allocation, marginal_gain
from tsn_cli.sampling.arrays import Counts, Floats, per_run
from tsn_cli.sampling.batch import Batch, Pace, Scheme
from tsn_cli.sampling.methods.sequential import Sequential


class Planned(Sequential):
    scheme = Scheme.FIXED
    ignores_budget = False

    @abstractmethod
    def weights(self) -> Floats:
        """Stands in for (N_h S_h)^2 in the marginal gain. It must not change after the pilot."""

    @property
    def one_at_a_time(self) -> bool:
        return False

    def priority(self, drawn: Floats) -> Floats:
        return marginal_gain(self.weights(), drawn)

    def next_batch(self, pace: Pace | None = None) -> Batch:
        if pace or not self.batches_done or self.options.batches or self.options.batch_size:
            return super().next_batch(pace)
        if self.batches_done > 1:
            return Batch(self.sample.drawn * 0)
        return Batch(self.allocation() - self.sample.drawn)

    def allocation(self) -> Counts:
        design, weights, drawn = self.design, self.weights(), self.sample.drawn
        # With the same weights in every run and no ties to break, one allocation serves them all.
        shared = weights.ndim == 1 and weights.all() and len(set(weights)) == len(weights)
        runs = 1 if shared else self.runs
        counts = greedy_allocation(
            per_run(weights, runs),
            drawn[:runs],
            design.capacity,
            design.costs,
            self.budget,
            self.rng,
        )
        return per_run(counts, self.runs)
