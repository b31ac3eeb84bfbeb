"""What the statistics of a campaign that reuses labels rest on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli.campaign.basis import Basis, Encoder, count_by_stratum, with_values
from tsn_cli.campaign.store.ledger import Draw
from tsn_cli.campaign.store.reused import Reused, StoredWave, WaveDraw
from tsn_cli.estimation.metrics.items import Items, PoolCounts, sums_by_row
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.reuse.composite import Composite
from tsn_cli.estimation.reuse.wave import Contribution
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.vocabulary import SKIP

_GRAIN = 2.0**-20  # Multiples of this add up with no rounding, so known counts stay whole numbers.


@dataclass(frozen=True)
class Waves:
    """The earlier campaigns' draws, and then the campaign's own."""

    reused: Reused
    own: StoredWave
    design: Design  # of the campaign's own strata
    encoder: Encoder

    @property
    def all(self) -> list[StoredWave]:
        return [*self.reused.waves, self.own]

    @cached_property
    def weights(self) -> Floats:
        """By wave and part: what the stored factors are multiplied by."""
        strata = len(self.design.sizes)
        labelled = count_by_stratum(with_values(self.own.draws), strata)
        spent = float(self.design.cost_of(count_by_stratum(self.own.draws, strata)))
        earlier, own = self.reused.weights(self.design, labelled, spent)
        return np.array([*[earlier] * len(self.reused.waves), own])

    def basis(self, skipped_as: float | None) -> Basis:
        """Its strata are those of all the waves, but for any that have no mass."""
        kept = self.masses > 0
        places = np.cumsum(kept) - 1
        draws: list[Draw] = [
            replace(draw, stratum=int(places[first + draw.stratum]))
            for first, wave in zip(self._first_strata, self.all, strict=False)
            for draw in wave.draws
            if kept[first + draw.stratum]
        ]
        skips = [draw for draw in draws if draw.answer == SKIP and skipped_as is None]
        contributions = [self._contribution(number, skipped_as) for number in range(len(self.all))]
        estimator = Composite(contributions, count_by_stratum(skips, kept.sum()), self.design)

        names = [name for wave in self.all for name in stratum_names(wave)]
        rules = None if with_values(self.own.draws) else self.reused.rules
        counts = self._counts
        pool = replace(counts, items=replace(counts.items, stratum=places[counts.items.stratum]))
        return Basis(
            estimator=estimator,
            strata=[name for name, is_kept in zip(names, kept, strict=True) if is_kept],
            sizes=np.array([size for wave in self.all for size in wave.sizes_now])[kept],
            draws=draws,
            encoder=self.encoder,
            pool=pool if self.design.serves_many_statistics else None,
            rules=rules or Rules.of(Scheme.WEIGHTED, half_width=None),
        )

    @cached_property
    def masses(self) -> Floats:
        """By stratum, of all the waves in a row. They add up to the items that are estimated."""
        counts = self._counts
        masses = np.bincount(counts.items.stratum, counts.counts, self._first_strata[-1])
        return masses.astype(float)

    def _contribution(self, number: int, skipped_as: float | None) -> Contribution:
        stored, first = self.all[number], self._first_strata[number]
        draws = with_values(stored.draws, skipped_as)
        return Contribution(
            wave=stored.wave(draws, self.design),
            values=self.encoder.labels(draws, len(stored.sizes), skipped_as).values,
            factors=np.array([draw.factor * self.weights[number, draw.part] for draw in draws]),
            certain=self._certain(number, draws),
            sizes_now=np.array(stored.sizes_now, dtype=np.int64),
            masses=self.masses[first : first + len(stored.sizes)],
            of_classes=bool(self.encoder.estimand.classes),
        )

    def _certain(self, number: int, draws: list[WaveDraw]) -> Floats:
        """What the earlier waves leave of a label's item. The campaign's own leaves nothing."""
        if number == len(self.reused.waves):
            return np.zeros(len(draws))
        taken = np.array([draw.all_factors * self.weights[number, draw.part] for draw in draws])
        return np.asarray(np.maximum(1 - taken.round(12), 0))

    @cached_property
    def _first_strata(self) -> Counts:
        """Where each wave's strata begin among those of all, and where the last one's end."""
        return np.cumsum([0, *(len(wave.sizes) for wave in self.all)])

    @cached_property
    def _counts(self) -> PoolCounts:
        """The mass that each stratum has of each pair of predictions and group."""
        *columns, sums, sums_of_squares = np.array(self.reused.overlap)
        wave, stratum, part, *known = np.array(columns, dtype=np.int64)
        rows = [np.array([*known, self._first_strata[wave] + stratum])]
        masses = [sums * self.weights[wave, part]]
        squares = [sums_of_squares * self.weights[wave, part] ** 2]
        for number, earlier in enumerate(self.reused.waves):
            labelled = with_values(earlier.draws)
            of_labels = [
                [*self.encoder.known.get(draw.id, [0, 0, 0])[:3], draw.stratum] for draw in labelled
            ]
            rows.append(np.reshape(of_labels, (-1, 4)).astype(np.int64).T)
            rows[-1][-1] += self._first_strata[number]
            masses.append(self._certain(number, labelled))
            squares.append(np.zeros(len(labelled)))

        # The rows come out in order of what is known, so each running total ends on a whole number.
        columns, (sums, sums_of_squares) = sums_by_row(
            list(np.hstack(rows)), [np.concatenate(masses), np.concatenate(squares)]
        )
        prediction, versus, group, stratum = columns
        items = Items(stratum, prediction, versus, group)
        sums = np.diff(np.round(np.cumsum(sums) / _GRAIN), prepend=0) * _GRAIN
        return PoolCounts(items.take(sums > 0), sums[sums > 0], sums_of_squares[sums > 0])


def stratum_names(wave: StoredWave) -> list[str]:
    return [f"{wave.source}: {name}" if wave.source else name for name in wave.strata]
