"""Neighbourhoods at a device's width: the lanes draw their own moves, and only the best result comes back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from mrcpsp_gpu.backends.compiled import CompiledBackend
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.backends.roams import Haul, Outing, Roamers
from mrcpsp_gpu.search.dives.neighbourhoods import MOVE_NODES, PATCH_LIMIT, Moves
from mrcpsp_gpu.search.interface import Launch, check_device_schedule
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root

TICK_SHARE = 0.5  # of the backend's ticks for a lane, since a dive's take a warp longer than a population's


class Task(NamedTuple):
    lanes: Roamers
    outing: Outing


def _roam(tasks: Sequence[Task], launch: Launch, meanwhile: Callable[[], None]) -> list[Haul]:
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
        net = root.network
        self.moves = Moves(net, record, backend)
        self.fits = net.size <= PATCH_LIMIT and len(net.duration) > net.size
        self._lanes: Roamers | None = None

    def on(self, backend: Backend) -> Roaming:
        assert isinstance(backend, CompiledBackend)
        return Roaming(self.root, self.record, backend, self.random, self.ample)

    def weight(self) -> float:
        return self.fits and self.record.best is not None and self.ample()

    def plan(self, width: int, ticks: int, nodes: int) -> list[Task]:
        moves, root = self.moves, self.root
        try:
            self._lanes = self._lanes or self.backend.roamers(
                root.network, root.order, moves.hops, width, MOVE_NODES
            )
        except MemoryError:
            self.fits = False
        if not self._lanes or (schedule := moves.follow_incumbent()) is None:
            return []
        freed, seed = (int(moves.sizes[0]), int(moves.sizes[1])), self.random.getrandbits(62)
        teams, ticks = min(width, self._lanes.teams), 1 + int(TICK_SHARE * ticks)
        return [
            Task(self._lanes, Outing(schedule, teams, ticks, nodes, freed, moves.spent(schedule[0]), seed))
        ]

    def absorb(self, items: Sequence[Task], reports: Sequence[Haul]) -> float:
        ((_, outing),), (haul,) = items, reports
        self.record.nodes += haul.nodes
        for kind in (0, 1):
            counts = haul.exhausted[kind], haul.unfinished[kind]
            self.moves.resize(kind, *counts, sum(counts))
        if haul.best is not None:
            check_device_schedule(self.root.network, *haul.best)
            self.record.offer(*haul.best)
            self.moves.current = haul.best
        return haul.ticks / outing.teams
