"""Neighbourhoods at a device's width: the lanes draw their own moves, and only the best result comes back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from cpu_fallback.instance import Instance
from mrcpsp_gpu.backends.compiled import CompiledBackend
from mrcpsp_gpu.backends.neighbourhoods import NeighbourhoodJob, NeighbourhoodLanes, NeighbourhoodReport
from mrcpsp_gpu.search.dives.neighbourhoods import MOVE_NODES, PATCH_LIMIT, Moves
from mrcpsp_gpu.search.interface import Launch, check_device_schedule
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root

TICK_SHARE = 0.5  # of the backend's ticks for a lane, since a dive's take a warp longer than a population's


class Task(NamedTuple):
    lanes: NeighbourhoodLanes
    job: NeighbourhoodJob


def _roam(tasks: Sequence[Task], launch: Launch, meanwhile: Callable[[], None]) -> list[NeighbourhoodReport]:
    assert isinstance(launch.backend, CompiledBackend)
    return launch.backend.roam(tasks, launch.stop_at, meanwhile)


class Roaming:
    """It works while renewables are `ample`, as a dive does little for the others."""

    on_host = False
    operation = staticmethod(_roam)

    def __init__(
        self, root: Root, record: Record, backend: CompiledBackend, random: Random, ample: Callable[[], bool]
    ) -> None:
        self.root, self.record, self.backend, self.random, self.ample = root, record, backend, random, ample
        instance = root.instance
        self.moves = Moves(instance, record, backend)
        self.fits = self.supports(instance)  # until memory runs short
        self._lanes: NeighbourhoodLanes | None = None

    @staticmethod
    def supports(instance: Instance) -> bool:
        has_modes = instance.cells > instance.size
        return (
            instance.calendars is None
            and instance.has_dense_tables
            and has_modes
            and instance.size <= PATCH_LIMIT
        )

    def on(self, backend: CompiledBackend) -> Roaming:
        return Roaming(self.root, self.record, backend, self.random, self.ample)

    def weight(self) -> float:
        return self.fits and self.record.best is not None and self.ample()

    def plan(self, width: int, ticks: int, nodes: int) -> list[Task]:
        moves, root = self.moves, self.root
        try:
            self._lanes = self._lanes or self.backend.neighbourhood_lanes(
                root.instance, root.order, moves.hops, width, MOVE_NODES
            )
        except MemoryError:
            self.fits = False
        if not self._lanes or (schedule := moves.follow_incumbent()) is None:
            return []
        freed, seed = (int(moves.sizes[0]), int(moves.sizes[1])), self.random.getrandbits(62)
        teams, ticks = min(width, self._lanes.teams), 1 + int(TICK_SHARE * ticks)
        return [
            Task(
                self._lanes,
                NeighbourhoodJob(schedule, teams, ticks, nodes, freed, moves.spent(schedule[0]), seed),
            )
        ]

    def absorb(self, items: Sequence[Task], reports: Sequence[NeighbourhoodReport]) -> float:
        ((_, job),), (report,) = items, reports
        self.record.nodes += report.nodes
        for kind in (0, 1):
            counts = report.exhausted[kind], report.unfinished[kind]
            self.moves.resize(kind, *counts, sum(counts))
        if report.best is not None:
            check_device_schedule(self.root.instance, *report.best)
            self.record.offer(*report.best)
            self.moves.current = report.best
        return report.ticks / job.teams
