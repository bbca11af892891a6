"""Where every path passes through one activity, what comes before it and what comes after are independent.

Then the parts' makespans add, and so do their bounds. Each sweep searches every open part afresh from its
best schedule, for longer than the last, so in the end all are closed.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from functools import cached_property
from random import Random

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from cpu_fallback.sparse import runs
from mrcpsp_gpu.search.allowance import Allowance
from mrcpsp_gpu.search.pieces.cutting import NO_LIMIT, Boundary, Piece, cells_of, cut_out, has_plain_frame
from mrcpsp_gpu.search.pieces.subsearch import ROUNDS_AT_ONCE, Progress, Setting, Subsearch, Turn, work
from mrcpsp_gpu.search.pieces.sweeps import Sweeps
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root.matrix import onward_order

LEAST_SIZE = 150  # activities; a smaller project is searched as well whole
LEAST_PART = 30  # likewise; smaller parts are joined, since each costs some milliseconds
LARGEST_SHARE = 0.6  # of the activities: a larger part would leave the other threads idle
MOST_LAGS_EACH = 500  # to an activity, beyond which looking for parts takes too long
FIRST_EFFORT = 0.02  # of `lane_ticks` to an activity, in the first sweep, which closes the easy parts
LONGEST_VISIT = 2**40  # turns; it keeps the numbers finite where there is no limit
FIRST_WEIGHT = 0.01  # beside the population's first schedule of the whole


def independent_parts(instance: Instance) -> list[Array]:
    """Each one's activities. It is the whole project alone unless there are several of a useful size."""
    order, last = onward_order(instance), instance.size - 1
    order = np.append(order[order != last], last)
    place = np.argsort(order)
    tail, head = place[instance.tail], place[instance.head]
    if (head == 0).any() or (tail == last).any():
        return [order[1:-1]]
    _, tail_cells, _ = instance.lag_cells
    gaps = instance.lag - instance.duration[tail_cells]  # from the tail's finish to the head's start
    least, most = (ufunc.reduceat(gaps, instance.lag_first[:-1]) for ufunc in (np.minimum, np.maximum))

    # A cut after place p needs all before it to finish by its finish, and all after it to start after that.
    onward, everywhere = tail < head, np.arange(instance.size)
    next_after, last_before = np.full(instance.size, instance.size), np.zeros(instance.size, np.int64)
    np.minimum.at(next_after, tail[onward & (least >= 0)], head[onward & (least >= 0)])
    follows = onward & (instance.least_lags() >= 0)
    np.maximum.at(last_before, head[follows], tail[follows])
    next_after[0] = 1
    cuts = np.ones(instance.size, bool)
    cuts[1:] &= np.maximum.accumulate(next_after)[:-1] <= everywhere[1:]
    cuts[:-1] &= np.minimum.accumulate(last_before[::-1])[::-1][1:] >= everywhere[:-1]
    cuts[tail[onward & (least < 0)]] = False
    # No arc that says more than that may cross it, and no budget.
    binding = ~onward | (most > 0)
    spenders, rows = place[instance.owner[instance.costs.row]], instance.budgets - instance.blended
    begins, ends = np.full(instance.budgets, last), np.zeros(instance.budgets, np.int64)
    np.minimum.at(begins, instance.costs.column, spenders)
    np.maximum.at(ends, instance.costs.column, spenders)
    begins = np.concatenate([np.minimum(tail, head)[binding], begins[:rows]])
    ends = np.concatenate(
        [np.maximum(tail, head)[binding], np.maximum(begins[len(begins) - rows :], ends[:rows])]
    )
    cuts &= (
        np.bincount(begins, minlength=instance.size) - np.bincount(ends, minlength=instance.size)
    ).cumsum() == 0

    kept = [0]
    for cut in np.flatnonzero(cuts).tolist():
        if cut - kept[-1] >= LEAST_PART and last - cut > LEAST_PART:
            kept.append(cut)
    parts = np.split(order[1:-1], kept[1:])
    return parts if max(map(len, parts)) <= LARGEST_SHARE * instance.size else [order[1:-1]]


class _Part:
    def __init__(self, whole: Instance, members: Array, is_last: bool) -> None:
        self.whole, self.members, self.is_last = whole, members, is_last
        self.best: Array | None = None  # with the piece's own beginning and end
        self.bound = 0
        self.is_open = True

    def piece(self) -> Piece:
        whole, cells = self.whole, cells_of(self.whole, self.members)
        nothing, lags = np.full(len(cells), NO_LIMIT), np.full((2, whole.cells), NO_LIMIT)
        for side, arcs in enumerate((whole.tail == 0, whole.head == whole.size - 1)):
            others = (whole.tail if side else whole.head)[arcs]
            lags[side, cells_of(whole, others)] = whole.lag[
                runs(whole.lag_first[:-1][arcs], whole.mode_count[others])
            ]
        # A release, or a longer lag to the end, crosses every cut, so only the first or last part has any.
        tail = lags[1, cells] if self.is_last else whole.duration[cells]
        return cut_out(whole, self.members, Boundary(lags[0, cells].clip(0), tail, nothing), whole.budget)


class _Visit:
    def __init__(self, part: _Part, setting: Setting, seed: int, ticks: float) -> None:
        self.part, self.setting, self.seed, self.ticks = part, setting, seed, ticks

    @cached_property
    def search(self) -> Subsearch:
        part = self.part
        return Subsearch(part.piece().instance, self.setting, self.seed, self.ticks, part.best, part.bound)


class Parts:
    on_host = True
    operation = staticmethod(work)

    def __init__(
        self, instance: Instance, parts: Sequence[Array], record: Record, setting: Setting, random: Random,
        allowance: Allowance,
    ) -> None:  # fmt: skip
        self.record, self.setting, self.random = record, setting, random
        self.instance, self.parts = instance, [_Part(instance, own, own is parts[-1]) for own in parts]
        self.waiting: deque[_Part] = deque()  # in this sweep
        self.queues: list[list[_Visit]] = []  # by thread
        self.sweeps = Sweeps(allowance, setting.backend.lane_ticks, FIRST_EFFORT)
        self._known: int | None = None  # the incumbent that the parts have been compared with

    @staticmethod
    def supports(instance: Instance) -> bool:
        """Calendars are not the same when shifted, so under them a part depends on when the last one ends."""
        fitting = instance.size >= LEAST_SIZE and len(instance.lag) <= MOST_LAGS_EACH * instance.size
        return (
            fitting and not instance.calendars and has_plain_frame(instance) and instance.objective.reversible
        )

    def weight(self) -> float:
        return 1 if self.record.best is not None or self.sweeps.ticks else FIRST_WEIGHT

    def plan(self, threads: int, ticks: int, nodes: int) -> list[Turn]:
        self.sweeps.begin_round()
        width = self.setting.width(threads)
        self._take_from_incumbent()
        self.queues += [[] for _ in range(width - len(self.queues))]
        quota = ROUNDS_AT_ONCE * self.setting.backend.lane_ticks
        for queue in sorted(self.queues, key=len):
            if not queue:
                self._fill(queue, quota, width)
        return [Turn(queue, quota, nodes) for queue in self.queues if queue]

    def _fill(self, queue: list[_Visit], quota: float, width: int) -> None:
        if not self.waiting:
            busy = {visit.part for own in self.queues for visit in own}
            self.waiting += (part for part in self.parts if part.is_open and part not in busy)
            if not self.waiting:  # a further search of a part that is under way draws otherwise
                self.waiting = deque(sorted(busy, key=self.parts.index)[:1])
            self.sweeps.begin(self._effort_left(width))
        while self.waiting and sum(visit.ticks for visit in queue) < 2 * quota:
            effort = self.sweeps.effort(self._effort_left(width))
            ticks = effort * len((part := self.waiting.popleft()).members)
            ticks = min(ticks, LONGEST_VISIT * quota, self.sweeps.ticks_left(width) / width)
            queue.append(_Visit(part, self.setting, self.random.getrandbits(62), max(ticks, quota / 16)))

    def _effort_left(self, width: int) -> float:
        promised = sum(
            visit.ticks - (visit.search.allowance.spent if "search" in vars(visit) else 0)
            for queue in self.queues
            for visit in queue
        )
        return (self.sweeps.ticks_left(width) - promised) / max(
            1, sum(len(part.members) for part in self.waiting)
        )

    def absorb(self, turns: Sequence[Turn], reports: Sequence[Progress]) -> float:
        for queue, report in zip([queue for queue in self.queues if queue], reports, strict=True):
            for visit in (visit for visit in queue if "search" in vars(visit)):
                part, record = visit.part, visit.search.record
                if record.best is not None and (part.best is None or record.best[1, -1] < part.best[1, -1]):
                    part.best = record.best
                part.bound, part.is_open = max(part.bound, record.bound), part.is_open and not record.closed
            del queue[: report.finished]
            queue[:] = [visit for visit in queue if visit.part.is_open]
            self.record.nodes += report.nodes
        self._give_to_record()
        self.sweeps.end_round(reports)
        return max(report.ticks for report in reports)

    def _take_from_incumbent(self) -> None:
        if (best := self.record.best) is None or self.record.makespan == self._known:
            return
        self._known, begin = self.record.makespan, 0
        for part in self.parts:
            cut = part.members[-1]
            finish = best[1, cut] + self.instance.duration[self.instance.first[cut] + best[0, cut]]
            end = best[1, -1] if part.is_last else finish
            if part.best is None or end - begin < part.best[1, -1]:
                part.best = np.column_stack(
                    [(0, 0), best[:, part.members] - [[0], [begin]], (0, end - begin)]
                )
            begin = end

    def _give_to_record(self) -> None:
        record, bests = self.record, [part.best for part in self.parts if part.best is not None]
        if len(bests) == len(self.parts) and sum(int(best[1, -1]) for best in bests) <= record.deadline:
            schedule = np.zeros((2, self.instance.size), np.int32)
            for part, best in zip(self.parts, bests, strict=True):
                schedule[:, part.members] = best[:, 1:-1] + [[0], [schedule[1, -1]]]
                schedule[1, -1] += best[1, -1]
            record.offer(*schedule)
            self._known = record.makespan
        is_infeasible = any(part.best is None and not part.is_open for part in self.parts)
        record.refute(record.deadline if is_infeasible else sum(part.bound for part in self.parts) - 1)
