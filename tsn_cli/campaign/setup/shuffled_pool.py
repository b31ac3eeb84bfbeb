"""A pool's rows in each stratum's shuffled order: those in the budget's reach, and a reserve.

Only `extend`, `reuse` and a `cluster` that is named later open the reserve, so other commands cost
the same on any pool.
"""

import io
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tsn_cli.campaign.store.ledger import Ledger
from tsn_cli.campaign.store.plan import Item, Parcel, Plan
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.files.table import TEXT, Table
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.item_weights import in_drawing_order
from tsn_cli.sampling.seeds import stream

_PARCEL_BYTES = 2_000_000  # before packing
_PACKING_THREADS = 4  # Arrow lets them work side by side


@dataclass(frozen=True)
class ShuffledPool:
    plan: Plan
    table: Table
    ids: "pd.Series[str]"
    strata: Strata
    known: Items | None = None
    reused: tuple[str, bytes] | None = None  # as `Ledger.add_reused` takes it
    masses: Floats | None = None  # as in `Frame`

    def items(self, reachable: Sequence[Counts]) -> Iterator[Item]:
        for stratum, rows in enumerate(reachable):
            yield from _as_items(self._records.take(rows), self.plan, stratum, first_rank=0)

    def parcels(self, reachable: Sequence[Counts]) -> Iterator[Parcel]:
        """Of all the other rows."""
        size = max(_PARCEL_BYTES * len(self._records) // self._records.nbytes, 1)
        packing = []
        with ThreadPoolExecutor(_PACKING_THREADS) as threads:
            for stratum, (rows, taken) in enumerate(zip(self.strata.rows, reachable, strict=True)):
                others = rows[~np.isin(rows, taken)]
                rng = stream(self.plan.seed, "reserve", stratum)
                others = _shuffled(others, self.plan, self.masses, rng)
                for first in range(0, len(others), size):
                    place = stratum, len(taken) + first
                    packing.append(
                        threads.submit(self._packed, *place, others[first : first + size])
                    )
        return (parcel.result() for parcel in packing)

    def _packed(self, stratum: int, first_rank: int, rows: Counts) -> Parcel:
        records, buffer = self._records.take(rows), io.BytesIO()
        pq.write_table(
            records, buffer, compression="zstd", use_dictionary=False, write_statistics=False
        )
        return Parcel(stratum, first_rank, len(rows), buffer.getvalue())

    @cached_property
    def _records(self) -> pa.Table:
        """The id, then the pool's cells, then what is known of the item, with numbers as names."""
        known = self.known.columns[1:] if self.known else []
        known += [] if self.masses is None else [self.masses]
        columns = [self.ids, *(cells for _, cells in self.table.cells.items()), *known]
        names = [str(place) for place in range(len(columns))]
        return pa.table([pa.array(column) for column in columns], names).combine_chunks()


def reachable_rows(plan: Plan, strata: Strata, masses: Floats | None) -> list[Counts]:
    """By stratum. A seed's items rest on this draw, so the reserve is shuffled apart."""
    reachable = []
    depths = [*plan.design.most_labels(plan.budget), 0]  # the last is for items drawn earlier
    for stratum, rows in enumerate(strata.rows):
        rng, depth = stream(plan.seed, "items", stratum), depths[stratum]
        if masses is None:
            reachable.append(rng.choice(rows, depth, replace=False))
        else:
            reachable.append(_shuffled(rows, plan, masses, rng)[:depth])
    return reachable


def _shuffled(rows: Counts, plan: Plan, masses: Floats | None, rng: np.random.Generator) -> Counts:
    if masses is None or not plan.is_drawn_by_weight:
        return rng.permutation(rows)
    return rows[in_drawing_order(masses[rows], rng)]


def unpacked(parcel: Parcel, plan: Plan) -> Iterator[Item]:
    return _as_items(parcel_records(parcel), plan, parcel.stratum, parcel.first_rank)


def parcel_records(parcel: Parcel) -> pa.Table:
    return pq.ParquetFile(io.BytesIO(parcel.data)).read()


def _as_items(records: pa.Table, plan: Plan, stratum: int, first_rank: int) -> Iterator[Item]:
    width = len(plan.columns)
    rows = zip(*(column.to_pylist() for column in records.columns), strict=True)
    for rank, (item_id, *rest) in enumerate(rows, start=first_rank):
        known = rest[width:] if plan.evaluation else None
        yield Item(item_id, stratum, rank, rest[:width], known)


def stored_rows(ledger: Ledger) -> tuple[pd.DataFrame, Counts]:
    """The cells and the strata of the items in reach, and of those in the reserve."""
    width, items = len(ledger.plan.columns), ledger.items()
    frames = [pd.DataFrame([[i.id, *i.cells] for i in items], columns=range(width + 1), dtype=TEXT)]
    strata = [np.array([item.stratum for item in items], dtype=np.int64)]
    for parcel in ledger.reserve():
        texts = parcel_records(parcel).select(range(width + 1))
        frames.append(_as_frame(texts))
        strata.append(np.full(parcel.size, parcel.stratum))
    cells = pd.concat(frames).set_index(0).set_axis(ledger.plan.columns, axis="columns")
    is_first = ~cells.index.duplicated()  # an extension leaves in the reserve what it takes out
    return cells[is_first], np.concatenate(strata)[is_first]


def _as_frame(texts: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = texts.to_pandas(types_mapper=lambda _: TEXT)
    return frame.set_axis(range(texts.num_columns), axis="columns")
