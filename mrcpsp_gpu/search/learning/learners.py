"""Clause-learning searches. They run on the host, beside either compiled backend's lanes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpu_fallback.contract import Array, Instance, Report, Rule
from mrcpsp_gpu.backends.images import Block, instance_fields
from mrcpsp_gpu.backends.library import address_of, library

OUTBOX_INTS = 1 << 14  # clauses that one prover passes on in a slice
PATIENCE = 100_000  # ticks before a prover's dearer reasoning begins; most small projects close within them
FIXED_LENGTH_RULES = Rule.SYMMETRY | Rule.GAPS | Rule.INFERRED  # they stand aside under calendars
_NOTHING = np.zeros(0, np.int32)


class LearnerRoot:
    """What all learners of a project read: the struct `Root` of native/learning/root.h."""

    def __init__(
        self,
        network: Instance,
        distance: Array | None,
        usage: Array,
        orderings: Array,
        rules: Rule,
        patience: int = PATIENCE,
        calendars: Block | None = None,
    ) -> None:
        self.size = network.size
        self._network, self._calendars = Block(instance_fields(network)), calendars
        matrix = 0 if distance is None else distance.astype(np.int32)
        own = int(rules & ~FIXED_LENGTH_RULES if calendars else rules)
        fields = [self._network.address, matrix, usage, orderings, len(orderings), own, patience]
        self._root = Block([*fields, calendars.address if calendars else 0])
        self.address = self._root.address


class Learner:
    """A prover searches the whole project. An improver searches neighbourhoods of the incumbent."""

    def __init__(self, learner_root: LearnerRoot, seed: int, improves: bool) -> None:
        self.handle = 0
        self.library = library()
        self.learner_root, self.seed, self.improves = learner_root, seed, improves
        self.schedule = np.zeros((2, learner_root.size), np.int32)
        self.sent = _NOTHING  # the short clauses that it learned in its last slice

    def __del__(self) -> None:
        if self.handle:
            self.library.calls.mrcpsp_free_learner(self.handle)


class LearnerTask(NamedTuple):
    """One slice of work for a learner."""

    learner: Learner
    deadline: int
    ticks: int
    nodes: int
    incumbent: Array | None  # modes and starts
    inbox: Array = _NOTHING  # what other provers sent
    shares: bool = False
    bound: int = 0  # no schedule that is wanted ends earlier


def learn(tasks: Sequence[LearnerTask], threads: int, stop_at: float) -> list[Report]:
    outboxes = [np.empty(OUTBOX_INTS, np.int32) if task.shares else _NOTHING for task in tasks]
    rows = []
    for task, outbox in zip(tasks, outboxes, strict=True):
        learner, deadline, ticks, nodes, incumbent, inbox, _, bound = task
        if incumbent is not None:
            learner.schedule[:] = incumbent
        rows.append(
            [learner.handle, learner.learner_root.address, learner.seed, learner.improves, bound, deadline,
             ticks, nodes, address_of(learner.schedule), incumbent is not None, *_span(inbox), *_span(outbox),
             *[0] * 6]
        )  # fmt: skip
    table = np.array(rows, np.int64)
    try:
        tasks[0].learner.library.launch("learn", len(rows), threads, [address_of(table)], stop_at)
    finally:
        for task, handle in zip(tasks, table[:, 0].tolist(), strict=True):
            task.learner.handle = handle
    reports = []
    for task, row, outbox in zip(tasks, table.tolist(), outboxes, strict=True):
        ticks, nodes = row[6:8]
        sent, exhausted, found, bound, overloads, overruns, out_of_memory = row[13:]
        if out_of_memory:
            raise MemoryError("a learner ran out of memory")
        task.learner.sent = outbox[:sent]
        modes, starts = task.learner.schedule.copy() if found else (None, None)
        reports.append(Report(bool(exhausted), nodes, ticks, modes, starts, None, bound, overloads, overruns))
    return reports


def _span(array: Array) -> tuple[int, int]:
    return (address_of(array), len(array)) if len(array) else (0, 0)
