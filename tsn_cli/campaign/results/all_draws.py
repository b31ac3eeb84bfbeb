"""A campaign's draws and strata in one list each, with any that it reuses first."""

from dataclasses import dataclass, replace

from tsn_cli.campaign.history import History
from tsn_cli.campaign.reuse.composite_basis import stratum_names
from tsn_cli.campaign.store.ledger import Draw


@dataclass(frozen=True)
class AllDraws:
    strata: list[str]
    sizes: list[int]
    draws: list[Draw]  # the stratum of each is a place in `strata`

    @classmethod
    def of(cls, history: History) -> "AllDraws":
        plan, listed = history.plan, cls([], [], [])
        for wave in history.reused.waves if history.reused else ():
            listed = listed._followed_by(cls(stratum_names(wave), wave.sizes_now, [*wave.draws]))
        if not plan.budget:  # its own strata are then only kept for an extension
            return listed
        return listed._followed_by(cls(plan.strata, plan.sizes, history.draws))

    def _followed_by(self, later: "AllDraws") -> "AllDraws":
        moved = [replace(draw, stratum=draw.stratum + len(self.strata)) for draw in later.draws]
        return AllDraws(self.strata + later.strata, self.sizes + later.sizes, self.draws + moved)
