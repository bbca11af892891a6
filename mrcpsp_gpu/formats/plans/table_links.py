"""The links of a task table: finds the tasks that its cells of predecessors and successors refer to."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.plans import cells, headings
from mrcpsp_gpu.formats.plans.entries import Entry, Predecessor, plain_id, plain_name
from mrcpsp_gpu.formats.tables.columns import Record
from mrcpsp_gpu.formats.tables.sheets import Grid
from mrcpsp_gpu.model.builder import link_kind
from mrcpsp_gpu.model.units import Span

ShareOf = Callable[[Entry, Fraction], Span]  # a part of a task's duration
SHEET = ("Predecessor", "Successor")  # the columns of a sheet with a row for each link
_OUTLINE_NUMBER = re.compile(r"(?:^|[;,])\s*(\d+(?:\.\d+)+)")


class Links:
    """`rows` are the entries' first rows. With `has_gaps`, IDs count rows, and some rows are empty."""

    def __init__(self, entries: Sequence[Entry], rows: Sequence[Record], has_gaps: bool) -> None:
        self.entries, self.rows = entries, rows
        self.numbers: dict[str, int] = {}
        self.names: dict[str, list[int]] = {}
        for k, entry in enumerate(entries):
            if entry.id and self.numbers.setdefault(entry.id.casefold(), k) != k:
                raise InputError(f"{entry.place}: the ID {entry.id!r} is repeated")
            self.names.setdefault(entry.name.casefold(), []).append(k)
        outline = {row.text("Outline").casefold(): k for k, row in enumerate(rows) if row.text("Outline")}
        cited = {
            word
            for row in rows
            for column in headings.LINK_COLUMNS
            for word in _OUTLINE_NUMBER.findall(row.text(column))
        }
        by_outline = bool(cited & (outline.keys() - self.numbers.keys()))
        self.numbers = self.numbers | outline if by_outline else outline | self.numbers
        shared = Counter(row.text("Outline").casefold() for row in rows)
        own_ids = {entry.id.casefold() for entry in entries}
        self.numbers = {key: k for key, k in self.numbers.items() if shared[key] <= 1 or key in own_ids}
        self.is_unclear = has_gaps and not by_outline

    def read(self, share_of: ShareOf, sheet: Grid | None) -> None:
        """A link that both of its tasks list is taken as its successor has it."""
        for k, entry in enumerate(self.entries):
            entry.predecessors = [*self._cited(k, "Predecessors", share_of)]
        listed = {(before.entry, k) for k, entry in enumerate(self.entries) for before in entry.predecessors}
        for k in range(len(self.entries)):
            for link in self._cited(k, "Successors", share_of):
                if (k, link.entry) not in listed:
                    self.entries[link.entry].predecessors.append(link._replace(entry=k))

        for row in headings.records_of(sheet, SHEET, headings.LINKS) if sheet else ():
            with row.located():
                before, after = (self._task(row, column) for column in SHEET)
                if (before, after) not in listed:
                    kind = "".join(word[0] for word in re.findall("finish|start", row.text("Kind").lower()))
                    kind = link_kind(kind.upper() or row.text("Kind").upper().removeprefix("PR_") or "FS")
                    lag = cells.length(row.value("Lag") or 0, "the lag")
                    self.entries[after].predecessors.append(Predecessor(before, kind, lag))

    def _task(self, row: Record, column: str) -> int:
        row.required(column)
        if (found := self._find(row.text(column))) is None:
            raise InputError(f"the {column.lower()} {row.text(column)!r:.60} is no task of the table")
        return found

    def _cited(self, k: int, column: str, share_of: ShareOf) -> Iterator[Predecessor]:
        def lag(other: int, share: Fraction) -> Span:
            before = self.entries[other if column == "Predecessors" else k]
            if len(before.ways) != 1:
                raise InputError("a lag in percent needs a predecessor with one duration")
            return share_of(before, share)

        if column in self.rows[k].cells:
            with self.rows[k].located():
                yield from cells.predecessors(self.rows[k].text(column), self._find, lag, column[:-1].lower())

    def _find(self, text: str) -> int | None:
        key = plain_id(plain_name(text).casefold())
        if key in self.numbers and self.is_unclear:
            raise InputError(
                "predecessors count rows, and it is not clear whether the empty ones count; add an ID column"
            )
        if key not in self.numbers and len(self.names.get(key, ())) > 1:
            raise InputError(f"several tasks are called {text!r}; give the link by its ID")
        return self.numbers.get(key, self.names[key][0] if key in self.names else None)
