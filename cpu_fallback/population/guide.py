"""A guide: modes and starts that keep the lags, but may overload the renewables."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

from cpu_fallback.population.contract import Encoding
from cpu_fallback.population.profile import FIELD_BITS, packed


class Tables:
    """A encoding in Python's own lists, which are far quicker to read one entry at a time."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.size = encoding, encoding.size
        self.duration, self.pin, self.part, self.order = (
            array.tolist() for array in (encoding.duration, encoding.pin, encoding.part, encoding.order)
        )
        self.demand = list(map(packed, encoding.demand.tolist()))
        self.capacity = packed(encoding.capacity.tolist())
        self.guards = packed([1 << FIELD_BITS - 1] * encoding.renewables)
        options, arcs = encoding.options.tolist(), encoding.arcs.tolist()
        self.options = [options[a:b] for a, b in pairwise(encoding.options_first.tolist())]
        self.parts = [self.order[a:b] for a, b in pairwise(encoding.part_first.tolist())]
        self.arcs = [arcs[a:b] for a, b in pairwise(encoding.arcs_first.tolist())]
        self.lags = memoryview(encoding.lags)  # type: ignore[arg-type]


class Guide:
    """Fixed activities never move in it, so arcs at them may be broken."""

    def __init__(self, tables: Tables, cells: Iterable[int], starts: Iterable[int]) -> None:
        self.tables, self.cells, self.starts = tables, list(cells), list(starts)

    def copy(self) -> Guide:
        return Guide(self.tables, self.cells, self.starts)

    def arcs(self, activity: int, mirrored: bool) -> Iterator[tuple[int, int]]:
        """Its successors or, mirrored, its predecessors, each with the lag between their modes."""
        cells, lags, cell = self.cells, self.tables.lags, self.cells[activity]
        for other, lag, own_stride, stride in self.tables.arcs[mirrored * self.tables.size + activity]:
            yield other, lags[lag + cell * own_stride + cells[other] * stride] if stride else lag

    def settle(self, moved: Iterable[int], mirrored: bool, part: int | None, most: int) -> int | None:
        """Pushes successors later or, mirrored, predecessors earlier, within a part or everywhere.

        After `most` steps it takes the lags for a positive cycle, and returns the activity that it came to.
        """
        tables, starts, sign = self.tables, self.starts, -1 if mirrored else 1
        queue = deque(moved)
        queued = set(queue)
        while queue:
            queued.remove(activity := queue.popleft())
            if (most := most - 1) < 0 or sign * starts[activity] > tables.encoding.time_limit:
                return activity
            for other, lag in self.arcs(activity, mirrored):
                needed = sign * starts[activity] + lag
                if (
                    needed > sign * starts[other]
                    and tables.pin[other] < 0
                    and part in (None, tables.part[other])
                ):
                    starts[other] = sign * needed
                    if other not in queued:
                        queued.add(other)
                        queue.append(other)
        return None

    def change(self, activity: int, cell: int, mirrored: bool, step: int, part: int | None = None) -> bool:
        """Gives an activity a mode and moves it by at least `step`, unless that closes a positive cycle."""
        tables, sign = self.tables, -1 if mirrored else 1
        old_cell, old_starts = self.cells[activity], self.starts.copy()
        self.cells[activity] = cell
        if tables.pin[activity] >= 0:
            return True
        start = sign * self.starts[activity] + step
        for other, lag in self.arcs(activity, not mirrored):
            if part in (None, tables.part[other]):
                start = max(start, sign * self.starts[other] + lag)
        self.starts[activity] = sign * start
        count = tables.size if part is None else len(tables.parts[part])
        if self.settle([activity], mirrored, part, 4 * count) is None:
            return True
        self.cells[activity], self.starts[:] = old_cell, old_starts
        return False
