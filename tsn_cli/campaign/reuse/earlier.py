"""An earlier campaign's draws, as it hands them on and as they stand in a new pool."""

from dataclasses import dataclass, replace

import numpy as np

from tsn_cli.campaign.basis import count_by_stratum, with_values
from tsn_cli.campaign.history import History
from tsn_cli.campaign.reuse.item_factors import NOWHERE, ItemFactors
from tsn_cli.campaign.store.ledger import Draw
from tsn_cli.campaign.store.reused import StoredWave, WaveDraw
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.design import Design


@dataclass(frozen=True)
class Earlier:
    """The waves of a campaign, and of all that it reused in turn, in one pool."""

    waves: list[StoredWave]
    items: ItemFactors
    rows: dict[str, int]  # of the draws, by id

    @classmethod
    def of(
        cls,
        name: str,
        history: History,
        own_strata: Counts,
        stored: tuple[Counts, ItemFactors] | None,
        rows: dict[str, int],
    ) -> "Earlier":
        """`stored` is the parts and factors of its items, if that campaign reused labels itself."""
        own, waves = history.own_wave(len(history.rounds)), []
        items, own_factors = ItemFactors.of_no_wave(len(own_strata)), np.ones(len(own_strata))
        if history.reused and stored:
            waves, (parts, items) = list(history.reused.waves), stored
            weights = history.waves(history.reused, len(history.rounds)).weights[:, parts]
            items, own_factors = replace(items, factors=items.factors * weights[:-1]), weights[-1]
        source = _unused_name(name, waves)
        if with_values(own.draws):
            waves.append(replace(own, source=source))
            items = items.with_wave(own_strata, own_factors)
        if labelled := history.labelled_in_unfinished_round:
            waves.append(_of_unfinished_round(source, labelled))
            strata = np.full(len(own_strata), NOWHERE)
            strata[[rows[draw.id] for draw in labelled]] = 0
            items = items.with_wave(strata, 0.0)
        return cls(waves, items, rows)

    def in_pool(self, old_rows: Counts) -> "Earlier":
        """The same in another pool. `old_rows` has each item's row here, if it is unchanged."""
        new_rows = np.full(self.items.strata.shape[1], NOWHERE)
        new_rows[old_rows[old_rows != NOWHERE]] = np.flatnonzero(old_rows != NOWHERE)
        rows = {id: int(new_rows[row]) for id, row in self.rows.items() if new_rows[row] != NOWHERE}
        items = self.items.take(old_rows)
        before = items.factors.sum(axis=0)
        for number, wave in enumerate(self.waves):
            is_bereft = np.isin(items.strata[number], _strata_that_lost_all_labels(wave, rows))
            items.factors[number, is_bereft] = 0
        # The other waves take over what such a stratum had, if any could have drawn the item.
        after = items.factors.sum(axis=0)
        items = replace(items, factors=items.factors * ratio(before, after))

        waves = []
        for wave, strata in zip(self.waves, items.strata, strict=True):
            staying = [draw for draw in wave.draws if draw.id in rows]
            # A skipped item that nothing stands for any more can only be asked for again.
            draws = [draw for draw in staying if draw.is_labelled or after[rows[draw.id]]]
            sizes = np.bincount(strata[strata != NOWHERE], minlength=len(wave.sizes))
            waves.append(replace(wave, draws=draws, sizes_now=sizes.tolist()))
        return Earlier(waves, items, {d.id: rows[d.id] for wave in waves for d in wave.draws})

    @property
    def draws(self) -> list[WaveDraw]:
        return [draw for wave in self.waves for draw in wave.draws]

    @property
    def is_sampled(self) -> Flags:
        """Of each item, whether it has had a chance of being drawn, with labels to show for it."""
        return np.asarray(self.items.factors.sum(axis=0) > 0)

    def rows_of(self, draws: list[WaveDraw]) -> Counts:
        return np.array([self.rows[draw.id] for draw in draws], dtype=np.int64)

    def variances(self, like: Design) -> Floats:
        """What each item adds to the variance of the estimated total, if labels have variance 1.

        For a random sample of n items out of N, that is N / n - 1.
        """
        variances = np.zeros(self.items.strata.shape[1])
        for number, stored in enumerate(self.waves):
            labelled = with_values(stored.draws)
            wave = stored.wave(labelled, like)
            of_mean = wave.estimator(np.zeros(len(labelled))).strata().variance_factors[0]
            weights = np.array(stored.sizes_now) * (of_mean + wave.design.item_shares)
            by_item = np.maximum(weights - 1, 0)[self.items.strata[number]]
            variances += self.items.factors[number] ** 2 * by_item
        return variances


def _unused_name(name: str, waves: list[StoredWave]) -> str:
    """Campaigns in different folders may have the same name."""
    return f"{name} ({len(waves) + 1})" if name in (wave.source for wave in waves) else name


def _of_unfinished_round(source: str, labelled: list[Draw]) -> StoredWave:
    """The first labels to come back are often the easy ones, so each stands only for itself."""
    return StoredWave(
        source=source,
        scheme=Scheme.FIXED,
        strata=["unfinished batch"],
        sizes=[len(labelled)],
        sizes_now=[len(labelled)],
        rounds=[Batch(np.array([[len(labelled)]]))],
        draws=[WaveDraw(**vars(replace(draw, stratum=0)), round=0, part=0) for draw in labelled],
        serves_many_statistics=True,
    )


def _strata_that_lost_all_labels(wave: StoredWave, staying: dict[str, int]) -> Counts:
    labelled, strata = with_values(wave.draws), len(wave.sizes)
    left = count_by_stratum([draw for draw in labelled if draw.id in staying], strata)
    return np.flatnonzero((count_by_stratum(labelled, strata) > 0) & (left == 0))
