"""Lanes that vary a schedule by themselves, and their share of a launch of kernels/roam.cu."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cpu_fallback.contract import Array, Network, Rule
from mrcpsp_gpu.backends.images import aligned, project_fields
from mrcpsp_gpu.backends.sharing import Share, job_words
from mrcpsp_gpu.errors import DeviceError

if TYPE_CHECKING:
    from mrcpsp_gpu.backends.compiled import CompiledBackend

MOVE_BYTES, REPORT_WORDS, NOTHING_FOUND = 24, 7, 2**63 - 1  # as in kernels/roam.cu


class Outing(NamedTuple):
    """One slice of work for the lanes."""

    schedule: Array  # int32 [2, size]: the modes and starts to vary
    teams: int
    ticks: int  # for each, as are the nodes
    nodes: int
    freed: tuple[int, int]  # activities, for a gain and for drifting
    spent: int  # by the schedule, of the last budget
    seed: int = 0


class Haul(NamedTuple):
    best: Array | None  # the shortest schedule found, and of those the cheapest
    nodes: int
    ticks: int  # of all lanes together
    exhausted: list[int]  # moves that were searched through: for a gain, and for drifting
    unfinished: list[int]


class Roamers:
    """As many lanes as fit, up to `teams`, in one block of memory."""

    def __init__(
        self, backend: CompiledBackend, net: Network, order: Array, hops: Array, teams: int, move_nodes: int
    ) -> None:
        self.backend, self.size, self.move_nodes = backend, net.size, move_nodes
        self.kernel = "roam", net.time_type
        fields, self.lane_bytes = project_fields(net, order, Rule.ALL, 0, move_nodes)
        self._project, self._hops = backend.place(fields), backend._upload(hops.astype(np.uint8))
        self.stride = aligned(self.lane_bytes + MOVE_BYTES + 16 * net.size)
        self.teams = max(1, min(teams, backend.room // 2 // self.stride))  # the rest is for others
        self._lanes = backend.claim(self.teams * self.stride, zeroed=True)
        backend.warm(*self.kernel)

    def share(self, outing: Outing) -> Share:
        job, read = partial(self._job, outing), partial(self._haul, outing)
        return Share(self.kernel, outing.teams, outing.teams * REPORT_WORDS, job, read)

    def _job(self, outing: Outing, first_team: int, _: int) -> Array:
        memory = self._project[1], *map(self.backend._address, (self._hops, self._lanes))
        limits = outing.ticks, outing.nodes, self.move_nodes, outing.spent
        fields = *memory, self.stride, self.lane_bytes, first_team, outing.seed, *limits, *outing.freed
        return job_words(fields, outing.schedule)

    def _haul(self, outing: Outing, words: Array) -> Haul:
        reports = words.reshape(-1, REPORT_WORDS)
        if reports[:, 1:].min() < 0 or reports[:, 1].max() > outing.nodes:
            raise DeviceError("the neighbourhoods' kernel gave counts that cannot be")
        best, team = None, int(reports[:, 0].argmin())
        if reports[team, 0] < NOTHING_FOUND:
            begin = team * self.stride + self.lane_bytes + MOVE_BYTES
            row = self.backend._download(self._lanes[begin : begin + 8 * self.size])
            best = row.view(np.int32).reshape(2, -1).copy()
        nodes, ticks, *moves = reports[:, 1:].sum(axis=0).tolist()
        return Haul(best, nodes, ticks, moves[:2], moves[2:])
