"""Where a statistic must go on as it was released, so that its estimates stay as they were."""

from typing import NamedTuple

from tsn_cli.sampling.batch import Scheme


class Rules(NamedTuple):
    """The defaults are those of a random sample, which is analysed as people usually do."""

    whole_items: bool = True  # or else half an item is added to the allowance for unseen ones
    known_counts_may_lead: bool = False  # or else the metric that steers rests on the weights alone

    @classmethod
    def of(cls, scheme: Scheme, half_width: float | None, is_format_6: bool = False) -> "Rules":
        """The paper's methods keep their estimates for a seed, and a stored campaign keeps its own.

        With a half-width the interval sizes the batches, so there they keep their intervals too.
        """
        is_free = scheme is Scheme.WEIGHTED and not is_format_6
        return cls(whole_items=is_free or half_width is None, known_counts_may_lead=is_free)
