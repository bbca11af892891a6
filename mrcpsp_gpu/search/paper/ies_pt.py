"""IES-PT (Mun and Kim, 2015): depth-first search that schedules one activity a level, as early as it can.

Many searches advance in step. All their candidates are evaluated in one batch, and only the one that each
goes on with gets its matrix written. Search 0 backtracks exactly as in the paper. The others differ in
the order of their choices (`Preferences`), and when stuck they restart from an earlier level.

As printed, it rejects a choice that makes a scheduled activity start later. The `moving` variant lets such
activities move to their new earliest starts, if the renewables still hold them. Neither is complete, since
an activity may have to wait longer than its lags ask. They never refute anything.
"""

from __future__ import annotations

import numpy as np

from cpu_fallback.contract import Renewal, Rule, Verdict
from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.search.options import Options
from mrcpsp_gpu.search.paper.preferences import Preferences
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root

POOL_BYTES = 96 * 2**20  # of matrices on the host; a device gets sixteen times as much
MOST_ACTIVITIES = 15_002  # with those that stand for outages; it lives on matrices of all pairs
HOST_SEARCHES = 32  # enough to spread the cost of a step's Python
KEPT = 64  # candidates remembered for a level
STUCK = 4  # dead ends after which a search restarts from an earlier level
JUMP, JUMP_GROWTH = 3, 2  # mean levels that it then goes back, and more for each restart in vain


class IesPt:
    def __init__(
        self, root: Root, record: Record, backend: Backend, options: Options, stop_at: float
    ) -> None:
        self.instance = instance = root.instance
        self.record, self.backend, self.renewal = record, backend, Renewal[options.renewal.upper()]
        self.moving = options.variant == "moving"
        self.random = np.random.default_rng(options.seed)
        n = instance.size
        slots = (
            POOL_BYTES * (16 if backend.beside_host else 1) // (n * (n + 31) * instance.time_type.itemsize)
        )
        count = max(1, min(max(HOST_SEARCHES, backend.width * backend.beside_host), slots // (n + 1)))
        # The levels that a search can go back: all, unless the project is large.
        self.ring = max(2, min(n + 1, slots))
        project = backend.load(instance, root.order, Rule(0))
        assert root.distance is not None
        while True:
            try:
                self.trees = [backend.tree(project, root.distance, 1 + count * self.ring)]
                break
            except MemoryError:
                if count == 1:
                    raise
                count //= 2
        self.preferences = Preferences(instance, count, self.random, stop_at)
        if self.preferences.bound <= instance.horizon:
            record.bound = max(record.bound, self.preferences.bound)

        self.searches = np.arange(count)
        self.depth, self.deepest, self.record_depth, self.dead_ends, self.restarts = np.zeros(
            (5, count), np.int64
        )
        self.level_of = np.full((count, n), n)  # at which each activity was scheduled
        self.modes = np.zeros((count, n), np.int32)
        self.root_earliest = root.distance[0]
        self.earliest = np.tile(root.distance[0].astype(np.int32), (count, 1))
        self.choices = np.zeros(
            (count, n, min(KEPT, len(instance.duration)), 4), np.int32
        )  # activity, mode, start, bound
        self.tried, self.listed = np.zeros((2, count, n), np.int64)
        self.earliest_at = np.zeros((count, self.ring, n), np.int32)
        self.faithful = True  # search 0 has skipped nothing

    @staticmethod
    def supports(instance: Instance) -> bool:
        fixed = instance.calendars is None
        return fixed and instance.has_dense_tables and instance.size <= MOST_ACTIVITIES

    def step(self, nodes: int) -> bool:
        """Takes each search one level down. Returns False once the paper's tree is exhausted."""
        searches = self.searches[: max(1, min(nodes, len(self.searches)))]
        self._list_choices(searches)
        self.record.nodes += len(searches)
        ready = self._backtrack(searches)
        if ready is None:
            return False
        if len(ready):
            self._descend(ready)
        return True

    def _slots(self, searches: Array, depth: Array) -> Array:
        return np.where(depth > 0, 1 + searches * self.ring + depth % self.ring, 0)

    def _list_choices(self, searches: Array) -> None:
        """Steps 2 to 6: the modes of the eligible activities that pass every test, in order of preference."""
        instance, depth = self.instance, self.depth[searches]
        waiting = self.level_of[searches] >= depth[:, None]
        earliest = np.where(waiting, self.earliest[searches], np.iinfo(np.int32).max)
        eligible = earliest == earliest.min(axis=1, keepdims=True)
        rank = np.where(eligible, self.preferences.activity_keys(waiting), np.inf)
        tries_all = (searches == 0) & self.faithful  # the others try only their favourite activity
        eligible &= (rank == rank.min(axis=1, keepdims=True)) | tries_all[:, None]
        row, cell = np.nonzero(eligible[:, instance.owner] & instance.usable)
        activity, slots = instance.owner[cell], self._slots(searches, depth)
        mode = cell - instance.first[activity]
        verdict, start, bound = self.backend.evaluate(
            self.trees, np.column_stack([0 * row, slots[row], activity, mode]), self.moving
        ).T

        fits = np.flatnonzero((verdict == Verdict.FITS) & (bound <= self.record.deadline))
        costs = self.preferences.mode_keys(
            searches, waiting, self.modes[searches], row[fits], cell[fits], start[fits]
        )
        fits = fits[np.lexsort((costs, rank[row[fits], activity[fits]], row[fits]))]
        counts = np.bincount(row[fits], minlength=len(searches))
        place = np.arange(len(fits)) - (np.cumsum(counts) - counts)[row[fits]]
        room = self.choices.shape[2]
        self.faithful &= bool(counts[0] <= room)
        fits, place = fits[place < room], place[place < room]
        self.choices[searches[row[fits]], depth[row[fits]], place] = np.column_stack(
            [activity, mode, start, bound]
        )[fits]
        self.tried[searches, depth], self.listed[searches, depth] = 0, np.minimum(counts, room)

    def _backtrack(self, searches: Array) -> Array | None:
        """Step 7: goes up to a level with a choice left. Returns the searches that have one."""
        ready = np.ones(len(searches), bool)
        for k in np.flatnonzero(self.listed[searches, self.depth[searches]] == 0).tolist():
            search = int(searches[k])
            self.dead_ends[search] += 1
            depth = int(self.depth[search])
            if (search or not self.faithful) and self.dead_ends[search] > STUCK:
                self._restart(search, depth - self._jump(search))
                ready[k] = False
                continue
            while depth >= 0 and not self._has_choice(search, depth):
                depth -= 1
            if depth >= 0 and depth > self.deepest[search] - self.ring:
                self.depth[search] = depth
            elif search == 0 and self.faithful and depth < 0:
                return None
            else:
                self._restart(search, 0)
                ready[k] = False
        return searches[ready]

    def _has_choice(self, search: int, depth: int) -> bool:
        while self.tried[search, depth] < self.listed[search, depth]:
            if self.choices[search, depth, self.tried[search, depth], 3] <= self.record.deadline:
                return True
            self.tried[search, depth] += 1
        return False

    def _jump(self, search: int) -> int:
        """How many levels to undo: more, the longer the search has failed to get deeper."""
        self.restarts[search] += 1
        return 1 + int(self.random.exponential(JUMP + JUMP_GROWTH * self.restarts[search]))

    def _restart(self, search: int, depth: int) -> None:
        self.faithful &= search > 0
        if depth <= max(0, self.deepest[search] - self.ring):
            depth = self.deepest[search] = self.restarts[search] = self.record_depth[search] = 0
            self.preferences.redraw(search)
        self.depth[search], self.dead_ends[search] = depth, 0
        self.level_of[search][self.level_of[search] >= depth] = self.instance.size
        self.earliest[search] = self.earliest_at[search, depth % self.ring] if depth else self.root_earliest

    def _descend(self, searches: Array) -> None:
        n, depth = self.instance.size, self.depth[searches]
        activity, mode, start, _ = self.choices[searches, depth, self.tried[searches, depth]].T
        self.tried[searches, depth] += 1
        levels = self.level_of[searches]
        levels[levels >= depth[:, None]] = n
        levels[np.arange(len(searches)), activity] = depth
        self.level_of[searches] = levels
        self.modes[searches, activity] = mode
        parents, children = self._slots(searches, depth), self._slots(searches, depth + 1)
        extensions = np.column_stack([0 * searches, parents, activity, mode, start, children])
        earliest = self.backend.extend(self.trees, extensions, self.renewal)
        self.earliest[searches] = self.earliest_at[searches, (depth + 1) % self.ring] = earliest
        self.depth[searches] = depth = depth + 1
        self.deepest[searches] = np.maximum(self.deepest[searches], depth)
        further = searches[depth > self.record_depth[searches]]
        self.record_depth[further] += 1
        self.dead_ends[further] = self.restarts[further] = 0

        for search in searches[depth == n].tolist():
            self.record.offer(self.modes[search], self.earliest[search])
            self.preferences.note_schedule(search, self.modes[search], self.earliest[search])
            # The level above is listed anew, and then has nothing that beats this schedule.
            if search or not self.faithful:
                self._restart(search, 0)
            else:
                self.depth[0], self.earliest[0] = n - 1, self.earliest_at[0, (n - 1) % self.ring]
