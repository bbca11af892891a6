"""A table of amounts, most of which are 0."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpu_fallback.schema import Array, Ints, Longs

MOST_SUM = 6 * 10**18
# Up to so many places a table is quicker to work on in full, and its sums stay below MOST_SUM.
SMALL = 4_000


def offsets(counts: Array) -> Array:
    """Where each of some runs of these lengths begins, and where the last ends."""
    first = np.zeros(len(counts) + 1, np.int32)
    np.add.accumulate(counts, out=first[1:])
    return first


def runs(begins: Array, counts: Array) -> Array:
    """The numbers of each run, one run after another."""
    first = offsets(counts)
    return np.arange(first[-1], dtype=np.int32) + np.repeat(begins - first[:-1], counts)


@dataclass(frozen=True, eq=False)
class Table:
    """Row r has the entries first[r] .. first[r + 1] - 1, by rising column. Every amount is above 0."""

    width: int
    first: Ints
    column: Ints
    amount: Longs

    @classmethod
    def of_entries(cls, height: int, width: int, row: Array, column: Array, amount: Array) -> Table:
        """They are in order already."""
        first = offsets(np.bincount(row, minlength=height))
        table = cls(width, first, column.astype(np.int32), amount.astype(np.int64, copy=False))
        vars(table)["row"] = row.astype(np.int32, copy=False)
        return table

    @classmethod
    def of_dense(cls, amounts: Array) -> Table:
        row, column = amounts.nonzero()
        return cls.of_entries(len(amounts), amounts.shape[1], row, column, amounts[row, column])

    @property
    def height(self) -> int:
        return len(self.first) - 1

    @property
    def is_small(self) -> bool:
        return self.height * self.width <= SMALL

    @cached_property
    def row(self) -> Array:
        """Of each entry."""
        return np.arange(self.height, dtype=np.int32).repeat(self.first[1:] - self.first[:-1])

    def dense(self, dtype: type = np.int64) -> Array:
        amounts: Array = np.zeros((self.height, self.width), dtype)
        amounts[self.row, self.column] = self.amount
        return amounts

    def entries_of(self, rows: Array) -> tuple[Array, Array]:
        """The entries of those rows, and for each the place of its row among them."""
        counts = self.first[rows + 1] - self.first[rows]
        return runs(self.first[rows], counts), np.repeat(np.arange(len(rows), dtype=np.int32), counts)

    def take(self, rows: Array) -> Table:
        entries, places = self.entries_of(rows)
        return Table.of_entries(len(rows), self.width, places, self.column[entries], self.amount[entries])

    def only(self, rows: Array | None = None, columns: Array | None = None) -> Table:
        """With all rows but the flagged ones emptied, and with the flagged columns alone, numbered anew."""
        column, width, kept = self.column, self.width, True if rows is None else rows[self.row]
        if columns is not None and (width := int(np.count_nonzero(columns))) < self.width:
            kept, column = kept & columns[column], columns.cumsum()[column] - 1
        elif rows is None or np.count_nonzero(kept) == len(column):
            return self
        return Table.of_entries(self.height, width, self.row[kept], column[kept], self.amount[kept])

    def sums(self, rows: Array) -> Array:
        """By column, over those rows."""
        entries = self.entries_of(rows)[0]
        return column_sums(self.column[entries], self.amount[entries], self.width)

    def grouped(self, owner: Array) -> tuple[Array, Array]:
        """The entries by column and then by the owner of their row, and where each such group begins."""
        order = np.argsort(self.column.astype(np.int16 if self.width < 2**15 else np.int32), kind="stable")
        key = self.column[order].astype(np.int64) * len(owner) + owner[self.row[order]]
        return order, np.flatnonzero(np.diff(key, prepend=-1))

    def peaks(self, owner: Array) -> Array:
        """By column, the sum over the owners of the most in any of their rows. `owner` counts up from 0."""
        if self.is_small:
            return np.maximum.reduceat(self.dense(), owner.searchsorted(np.arange(owner[-1] + 1))).sum(axis=0)
        order, groups = self.grouped(owner)
        most = np.maximum.reduceat(self.amount[order], groups)
        return column_sums(self.column[order[groups]], most, self.width)


def least_in_groups(table: Table, owner: Array, rows_each: Array) -> tuple[Array, Array, Array]:
    """The owner, the column and the least amount, wherever all `rows_each[owner]` rows have an entry."""
    order, groups = table.grouped(owner)
    owners, least = owner[table.row[order[groups]]], np.minimum.reduceat(table.amount[order], groups)
    whole = np.diff(groups, append=len(order)) == rows_each[owners]
    return owners[whole], table.column[order[groups]][whole], least[whole]


def column_sums(column: Array, amount: Array, width: int) -> Array:
    """Exact, and held at MOST_SUM, which is beyond every capacity and budget."""
    sums = np.zeros(width, np.int64)
    np.add.at(sums, column, amount)
    sums[np.bincount(column, amount, width) > MOST_SUM] = MOST_SUM
    return sums
