from tsn_cli.sampling.arrays import Counts, Floats, per_run
from tsn_cli.sampling.knapsack import exact_allocation
from tsn_cli.sampling.methods.planned import Planned


class Oracle(Planned):
    """The exact integer optimum for the true stratum variances: the denominator of RE."""

    def weights(self) -> Floats:
        if self.design.true_variances is None:
            raise ValueError("The oracle needs the true variances.")
        return self.design.squared_shares * self.design.true_variances

    def allocation(self) -> Counts:
        design = self.design
        if design.equal_costs:
            return super().allocation()
        pilot = self.pilot(self.options, design)
        upper = design.most_labels(self.budget)
        counts, _ = exact_allocation(self.weights(), pilot, upper, design.costs, self.budget)
        return per_run(counts, self.runs)
