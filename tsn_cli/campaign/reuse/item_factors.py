"""Which waves could have drawn each item of a pool, and how much each of them counts for it."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tsn_cli.sampling.arrays import Counts, Floats

NOWHERE = -1  # in place of a stratum or a row, for an item that has none


@dataclass(frozen=True)
class ItemFactors:
    """Arrays of waves by items."""

    strata: Counts
    factors: Floats  # zero wherever the stratum is NOWHERE

    @classmethod
    def of_no_wave(cls, items: int) -> "ItemFactors":
        return cls(np.zeros((0, items), dtype=np.int64), np.zeros((0, items)))

    def with_wave(self, strata: Counts, factors: Floats | float) -> "ItemFactors":
        factors = factors * (strata != NOWHERE)
        return ItemFactors(np.vstack([self.strata, strata]), np.vstack([self.factors, factors]))

    def take(self, rows: Counts) -> "ItemFactors":
        """Of other items, given as rows of these. One that is NOWHERE is in no wave."""
        is_here = rows != NOWHERE
        strata = np.where(is_here, self.strata[:, rows], NOWHERE)
        return ItemFactors(strata, self.factors[:, rows] * is_here)


def packed(ids: "pd.Series[str]", parts: Counts, items: ItemFactors) -> bytes:
    """The ids, the parts, each wave's strata and then each one's factors, with numbers as names."""
    columns = [ids, parts, *items.strata, *items.factors]
    table = pa.table([pa.array(c) for c in columns], [str(n) for n in range(len(columns))])
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="zstd", write_statistics=False)
    return buffer.getvalue()


def unpacked(data: bytes, ids: "pd.Index[str]") -> tuple[Counts, ItemFactors]:
    """The parts and the factors, in the order of `ids`."""
    stored_ids, *columns = pq.ParquetFile(io.BytesIO(data)).read().columns
    rows = pd.Index(stored_ids.to_pandas()).get_indexer(ids)
    parts, *by_wave = (column.to_numpy()[rows] for column in columns)
    waves = len(by_wave) // 2
    return parts, ItemFactors(np.array(by_wave[:waves]), np.array(by_wave[waves:]))
