"""Plain and mapped time, as kernels/population/time.cuh describes them. An `origin` of None is forwards."""

from __future__ import annotations

from collections.abc import Sequence

from cpu_fallback.population.contract import Encoding
from cpu_fallback.time_maps import OneByOne, TimeMaps

Stretch = tuple[int, int]


class PlainTime:
    def __init__(self, encoding: Encoding) -> None:
        self.duration = encoding.duration.tolist()
        self.lags = memoryview(encoding.lags)  # type: ignore[arg-type]

    def finish(self, cell: int, start: int) -> int:
        return start + self.duration[cell]

    def stretch_from(self, cell: int, origin: int | None, begin: int) -> Stretch:
        return begin, begin + self.duration[cell]

    def stretch_until(self, cell: int, origin: int, end: int) -> Stretch:
        return self.stretch_from(cell, origin, max(0, end - self.duration[cell]))

    def onward(self, arc: Sequence[int], side: int, cell: int, other_cell: int, bound: int) -> int:
        _, lag, own_stride, stride = arc
        return bound + (self.lags[lag + cell * own_stride + other_cell * stride] if stride else lag)

    inward = onward


class MappedTime:
    def __init__(self, encoding: Encoding, maps: TimeMaps) -> None:
        self.maps = OneByOne(maps, encoding.first)

    def finish(self, cell: int, start: int) -> int:
        return self.maps.finish_of(cell, 0, start)

    def stretch_from(self, cell: int, origin: int | None, begin: int) -> Stretch:
        maps = self.maps
        if origin is None:
            return (start := maps.opening(cell, 0, begin)), self.finish(cell, start)
        start = -maps.opening(cell, 1, maps.start_for(cell, 1, begin - origin))
        return origin - self.finish(cell, start), origin - start

    def stretch_until(self, cell: int, origin: int, end: int) -> Stretch:
        start = -self.maps.opening(cell, 1, end - origin)
        return self.stretch_from(cell, origin, max(0, origin - self.finish(cell, start)))

    def onward(self, arc: Sequence[int], side: int, cell: int, other_cell: int, bound: int) -> int:
        maps = self.maps
        if arc[2] == 1:
            return maps.across(maps.ties[arc[1]], side, cell, other_cell, bound)
        return max(
            maps.across(tie, side, cell, other_cell, bound) for tie in maps.ties[arc[1] : arc[1] + arc[2]]
        )

    def inward(self, arc: Sequence[int], side: int, cell: int, other_cell: int, bound: int) -> int:
        return self.onward(arc, side, other_cell, cell, bound)
