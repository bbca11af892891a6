"""Serial generation under any lags, as kernels/population/lag_pass.cuh describes it."""

from __future__ import annotations

from time import perf_counter

from cpu_fallback.population.guide import Guide
from cpu_fallback.population.profile import Profile

MISSES = 6  # releases of one activity before it jumps halfway to its guide
CLOCK_PLACEMENTS = 64


class Pass:
    """Over one part, or with None over the whole project."""

    def __init__(self, guide: Guide, mirrored: bool, part: int | None = None) -> None:
        self.guide, self.mirrored, self.part = guide, mirrored, part
        tables, starts = guide.tables, guide.starts
        self.fixed = tables.encoding.fixed_count if part is None else 0
        members = tables.order if part is None else tables.parts[part]
        self.lead = {i: mirrored * tables.duration[guide.cells[i]] for i in members}
        keys = {i: -starts[i] - self.lead[i] if mirrored else starts[i] for i in members}
        free = members[self.fixed :]
        self.list = members[: self.fixed] + sorted(free[::-1] if mirrored else free, key=keys.__getitem__)
        first = 0 if self.fixed and not mirrored else min(keys.values())
        self.wished = {i: keys[i] + self.lead[i] - first for i in members}  # its point in the guide
        self.placements = 0
        self.blamed = self.list[0]  # whose placement last broke a lag

    def run(self, placements: int, stop_at: float) -> bool:
        """Turns the guide into a schedule, or else returns False and leaves it as it was."""
        guide, tables, mirrored, lead = self.guide, self.guide.tables, self.mirrored, self.lead
        profile = Profile(tables.capacity, tables.guards)
        place = {activity: at for at, activity in enumerate(self.list)}
        releases, missed = dict(lead), dict.fromkeys(self.list, 0)
        held = self.list[: self.fixed] + [tables.size - 1] * (mirrored and self.part is None)
        releases |= {activity: self.wished[activity] for activity in held}
        points: dict[int, int] = {}  # in the order of the list
        while (at := len(points)) < len(self.list):
            self.placements += 1
            if self.placements > placements * len(self.list):
                return False
            if self.placements % CLOCK_PLACEMENTS == 0 and perf_counter() > stop_at:
                return False
            activity = self.list[at]
            demand, duration = tables.demand[guide.cells[activity]], tables.duration[guide.cells[activity]]
            point = releases[activity]
            for other, lag in guide.arcs(activity, not mirrored) if at >= self.fixed else ():
                if other in points:
                    point = max(point, points[other] + lag)
            start = profile.first_fit(demand, duration, point - lead[activity])
            points[activity] = point = start + lead[activity]
            if point > tables.encoding.time_limit:
                return False
            profile.book(demand, duration, start)

            back = at + 1
            for other, lag in guide.arcs(activity, mirrored):
                if other in points and points[other] < point + lag and place[other] >= self.fixed:
                    missed[other] += 1
                    ahead = self.wished[other] - point - lag if missed[other] > MISSES else 0
                    releases[other] = point + lag + max(0, (ahead + 1) // 2)
                    back, self.blamed = min(back, place[other]), activity
            while len(points) > back:
                other, point = points.popitem()
                cell = guide.cells[other]
                profile.book(-tables.demand[cell], tables.duration[cell], point - lead[other])
        zero = points[0] if self.part is None else 0
        for activity, point in points.items():
            guide.starts[activity] = zero - point if mirrored else point - zero
        return True
