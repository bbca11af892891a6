"""Improves a large schedule one stretch of time after another.

A whole pass gains too slowly, since what it wins in one place it loses in others. Here all before a window stays
as early as it can be, and all after it as late. The activities between are solved as a small project, whose
makespan is the time at which the rest can follow. A pass over the whole project then puts them back, and so
what is kept is always a schedule, also where calendars or dates keep the rest from following.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from random import Random
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.population.contract import Generation, Origin
from cpu_fallback.schema import Array
from cpu_fallback.sparse import offsets, runs
from cpu_fallback.time_maps import Tie
from mrcpsp_gpu.search.allowance import Allowance
from mrcpsp_gpu.search.pieces.cutting import NO_LIMIT, Boundary, cells_of, cut_out, has_plain_frame
from mrcpsp_gpu.search.pieces.subsearch import ROUNDS_AT_ONCE, Progress, Setting, Subsearch, Turn, work
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root

LEAST_SIZE = 400  # activities; a smaller project is searched as well whole
MOST_LAGS_EACH = 500  # to an activity, beyond which cutting a window out takes too long
EVEN_SIZE, MOST_WEIGHT = 250, 100  # its weight is the square of the size over the first, up to the second
LEAST_CREDIT = 0.1  # of that, once it has stopped gaining
# Each kind of window: its users of renewables, and its share of `lane_ticks` to each. Kinds are drawn by what
# they have lately gained for their work, and all of them now and then.
KINDS = ((15, 0.02), (30, 0.03), (60, 0.04), (120, 0.05), (120, 0.2), (240, 0.2))
MEMORY, CURIOSITY = 0.95, 0.05
MOST_MEMBERS = 4  # to a user; the others need no renewable
QUEUE = 3  # windows that a thread has waiting
PASS_TICKS = 4  # to an activity, of the whole project


class _Schedules(NamedTuple):
    """One choice of modes, with every activity as early, and as late, as a pass puts it."""

    cells: Array
    early: Array
    late: Array
    early_finish: Array


def _pushes(instance: Instance, side: int, known: Array, wanted: Array, cells: Array, bounds: Array) -> Array:
    """By cell, the bound on its start that the `wanted` activities get from the `known` ones' bounds."""
    maps, first = instance.calendars, instance.first
    tail, head = Tie(*maps.ties.T)[:2] if maps else (instance.tail, instance.head)
    source, target = (head, tail) if side else (tail, head)
    links = np.flatnonzero(known[source] & wanted[target])
    counts = instance.mode_count[target[links]]
    targets, links = runs(first[target[links]], counts), np.repeat(links, counts)
    sources, starts = cells[source[links]], bounds[source[links]].astype(np.int64)
    if maps:
        pushed = maps.across(first, maps.ties[links], side, sources, targets, starts)
    else:
        rows, columns = (targets, sources) if side else (sources, targets)
        pairs = (rows - first[tail[links]]) * instance.mode_count[head[links]] + columns - first[head[links]]
        pushed = starts + instance.lag[instance.lag_first[links] + pairs]
    found = np.full(instance.cells, NO_LIMIT, np.int64)
    np.maximum.at(found, targets, pushed)
    return found


class _Window:
    def __init__(
        self, root: Root, now: _Schedules, setting: Setting, kind: int, place: float, seed: int
    ) -> None:
        self.root, self.now, self.setting, self.kind, self.place, self.seed = (
            root,
            now,
            setting,
            kind,
            place,
            seed,
        )

    def _members(self) -> tuple[int, int]:
        """Sets who is before the window and who is in it. Returns its beginning and its end."""
        instance, (cells, early, late, early_finish) = self.root.instance, self.now
        size, is_user = KINDS[self.kind][0], instance.demands.first[cells + 1] > instance.demands.first[cells]
        starts = early[is_user] if is_user.any() else early
        rank = int(self.place * (len(starts) + size / 2) - size / 2)
        begin = int(np.partition(starts, rank)[rank]) if rank > 0 else -1
        self.before = early_finish <= begin
        self.before[0], self.before[-1] = True, False
        others = np.flatnonzero(~self.before[:-1])
        if len(others) > MOST_MEMBERS * size:
            others = others[np.argpartition(late[others], MOST_MEMBERS * size)[: MOST_MEMBERS * size + 1]]
        others = others[np.argsort(late[others], kind="stable")]
        count = min(int(is_user[others].cumsum().searchsorted(size, "right")), MOST_MEMBERS * size)
        self.members = np.sort(others[:count])
        return begin, int(late[others[count]] if count < len(others) else late[-1])

    @cached_property
    def search(self) -> Subsearch | None:
        instance, (cells, early, late, _) = self.root.instance, self.now
        (begin, end), maps, members = self._members(), instance.calendars, self.members
        inside, is_fixed = np.zeros(instance.size, bool), self.root.encoding.pin >= 0
        inside[members] = True
        after = ~self.before & ~inside
        # What leads past the window limits what it can gain.
        past = _pushes(instance, 0, self.before, after & ~is_fixed, cells, early)[cells]
        if is_fixed[members].all() or (room := int((late - past).min())) <= 0:
            return None

        own, counts, chosen = cells_of(instance, members), instance.mode_count[members], cells[members]
        release = _pushes(instance, 0, self.before, inside, cells, early)[own]
        release = np.maximum(release, np.repeat(np.minimum(early[members], begin), counts)).clip(0)
        # Starting no sooner than these, and finishing no later, none takes what the others hold.
        finish_by = np.repeat(np.maximum(instance.finishes(chosen, late[members]), end), counts)
        by_finish = maps.starts_for(1, own, -finish_by) if maps else instance.duration[own] - finish_by
        latest = -np.maximum(by_finish, _pushes(instance, 1, after & ~is_fixed, inside, cells, -late)[own])
        deadline = _pushes(instance, 1, self.before | (after & is_fixed), inside, cells, -early)[own]
        at = offsets(counts)[:-1] + chosen - instance.first[members]
        due = instance.finishes(chosen, latest[at])
        self.origin, last = int(release[at].min()), int(due.max())
        self.due = last - self.origin

        release = (release - self.origin).clip(0)
        tail = np.where(np.repeat(is_fixed[members], counts), NO_LIMIT, last - latest)
        waits = (release[at], last - due) if self.root.encoding.plain else None
        boundary = Boundary(
            release, tail, np.where(deadline > NO_LIMIT, deadline + self.origin, NO_LIMIT), waits
        )
        budget = (
            instance.budget - instance.costs.sums(cells[~inside]) if instance.budgets else instance.budget
        )
        piece, self.places = cut_out(instance, members, boundary, budget, self.origin, 2 * self.due + 1)
        best = self._as_it_is(piece, chosen - instance.first[members], tail[at], waits)
        if not piece.admits(*best):  # ties between modes can make its limits tighter than they are meant
            return None
        self.first = int(best[1, -1])
        ticks = KINDS[self.kind][0] * KINDS[self.kind][1] * self.setting.backend.lane_ticks
        return Subsearch(piece, self.setting, self.seed, ticks, best, max(0, self.due - room))

    def _as_it_is(
        self, piece: Instance, modes: Array, tails: Array, waits: tuple[Array, Array] | None
    ) -> Array:
        best, places = np.zeros((2, piece.size), np.int64), self.places
        best[:, places] = modes, self.now.early[self.members] - self.origin
        if waits:
            best[1, -1] = (self.now.early_finish[self.members] - self.origin + waits[1]).max()
            best[1, places.stop : -1] = best[1, -1] - piece.duration[piece.first[places.stop] : -1]
        else:
            best[1, -1] = max(0, (best[1, places] + tails).max())
        return best

    def guide(self, now: _Schedules) -> Array | None:
        """The cells and starts of the whole project with what it has found, if that promises anything."""
        if not self.search or (best := self.search.record.best) is None or best[1, -1] >= self.first:
            return None
        members, instance = self.members, self.root.instance
        shift = int(
            np.median(now.early[members] - self.now.early[members])
        )  # by other windows, since it was cut
        stays = self.before | (self.root.encoding.pin >= 0)
        guide = np.stack([now.cells, np.where(stays, now.early, now.late - (self.due - best[1, -1]))])
        moving = ~stays[members]
        guide[0, members] = instance.first[members] + best[0, self.places]
        guide[1, members[moving]] = best[1, self.places][moving] + self.origin + shift
        return guide.clip(0).astype(np.int32)


class Windows:
    on_host = True
    operation = staticmethod(work)

    def __init__(
        self, root: Root, record: Record, setting: Setting, random: Random, allowance: Allowance
    ) -> None:
        self.root, self.record, self.setting, self.random = root, record, setting, random
        self.allowance = allowance
        self.now: _Schedules | None = None
        self.queues: list[list[_Window]] = []  # by thread
        self.places: list[float] = []  # from 0 to 1: each thread sweeps the schedule from its own
        self.gains, self.ticks = np.zeros(len(KINDS)), np.zeros(len(KINDS))  # lately, by kind
        self._known: int | None = None  # the incumbent that it last took up
        self._spent = self._gained_at = 0.0

    @staticmethod
    def supports(instance: Instance) -> bool:
        fitting = instance.size >= LEAST_SIZE and len(instance.lag) <= MOST_LAGS_EACH * instance.size
        has_choices = instance.renewables or instance.cells > instance.size
        return bool(fitting and has_choices and has_plain_frame(instance) and instance.objective.reversible)

    def weight(self) -> float:
        if self.record.best is None or (self.now is None and self._known == self.record.makespan):
            return 0
        credit = max(LEAST_CREDIT, self._gained_at / self._spent if self._spent else 1) ** 2
        return min((self.root.instance.size / EVEN_SIZE) ** 2, MOST_WEIGHT) * credit

    @cached_property
    def _pool(self) -> Any:
        return self.setting.backend.brood(self.root.encoding)

    def _decoded(self, guide: Array, origin: Origin) -> Array | None:
        sources = np.array([[origin, -1]], np.int32)
        generation = Generation(sources, 1, 2**60, 1, self.root.encoding.time_limit, guest=guide)
        (report,) = self.setting.backend.breed([(self._pool, generation)], self.allowance.stop_at)
        self.record.nodes += 1
        return report.best if report else None

    def _take_up(self, guide: Array) -> int:
        """Goes on from the schedule that a pass makes of it, if that is no longer. Returns the gain."""
        instance, before = self.root.instance, self.now
        early = self._decoded(guide, Origin.DECODED)
        if early is None or (before and early[1, -1] > before.early[-1]):
            return 0
        self.record.offer(early[0] - instance.first[:-1], early[1])
        late = self._decoded(early, Origin.DECODED_BACKWARDS)
        starts = early[1] if late is None else np.maximum(early[1], late[1] + early[1, -1] - late[1, -1])
        self.now = _Schedules(early[0], early[1], starts, instance.finishes(*early))
        self._known = self.record.makespan
        return int(before.early[-1] - early[1, -1]) if before else 0

    def plan(self, threads: int, ticks: int, nodes: int) -> list[Turn]:
        if (best := self.record.best) is not None and self.record.makespan != self._known:
            self._known = self.record.makespan
            self._take_up(np.stack([best[0] + self.root.instance.first[:-1], best[1]]))
        if not (now := self.now):
            return []
        width = self.setting.width(threads)
        if len(self.queues) != width:
            self.queues, self.places = [[] for _ in range(width)], [(k + 1) / width for k in range(width)]
        for thread, queue in enumerate(self.queues):
            for window in queue:
                window.now = window.now if "search" in vars(window) else now
            while len(queue) < QUEUE:
                kind = self._draw_kind()
                # It sweeps back through time, so that what it changes leaves the next window's past alone.
                stride = KINDS[kind][0] * (0.5 + self.random.random()) / self._users
                self.places[thread] = (self.places[thread] - stride) % 1
                queue.append(
                    _Window(
                        self.root, now, self.setting, kind, self.places[thread], self.random.getrandbits(62)
                    )
                )
        quota = ROUNDS_AT_ONCE * self.setting.backend.lane_ticks
        return [Turn(queue, quota, nodes) for queue in self.queues]

    @cached_property
    def _users(self) -> int:
        instance = self.root.instance
        return int(np.count_nonzero(np.diff(instance.demands.first[instance.first]))) or instance.size

    def _draw_kind(self) -> int:
        """Each kind's share of the work follows its rate of gain."""
        costs = np.array([size * share for size, share in KINDS])
        rates = self.gains / (self.ticks + 1)
        shares = (rates / rates.max()) ** 2 + CURIOSITY if rates.any() else np.ones(len(KINDS))
        return self.random.choices(range(len(KINDS)), (shares / costs).tolist())[0]

    def absorb(self, turns: Sequence[Turn], reports: Sequence[Progress]) -> float:
        ticks = max(report.ticks for report in reports)
        self._spent += ticks
        for queue, report in zip(self.queues, reports, strict=True):
            self.record.nodes += report.nodes
            for window in queue[: report.finished]:
                assert self.now
                guide, gain = window.guide(self.now), 0
                cost = self.setting.backend.lane_ticks / 4 + (
                    window.search.allowance.spent if window.search else 0
                )
                if guide is not None:
                    gain, passes = self._take_up(guide), 2 * PASS_TICKS * self.root.instance.size
                    ticks, cost = ticks + passes, cost + passes
                self.gains[window.kind] = MEMORY * self.gains[window.kind] + gain
                self.ticks[window.kind] = MEMORY * self.ticks[window.kind] + cost
                self._gained_at = self._spent if gain else self._gained_at
            del queue[: report.finished]
        return ticks
