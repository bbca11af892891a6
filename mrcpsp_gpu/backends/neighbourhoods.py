"""Lanes that vary a schedule by themselves, and their share of a launch of kernels/roam.cu."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from cpu_fallback.contract import Rule
from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from mrcpsp_gpu.backends.images import aligned
from mrcpsp_gpu.backends.lanes import dive_records
from mrcpsp_gpu.backends.launcher import Launcher
from mrcpsp_gpu.backends.records import RoamJob
from mrcpsp_gpu.backends.sharing import Share, job_words
from mrcpsp_gpu.errors import DeviceError

MOVE_BYTES, REPORT_WORDS, NOTHING_FOUND = 24, 7, 2**63 - 1  # as in kernels/roam.cu


class NeighbourhoodJob(NamedTuple):
    """One slice of work for the lanes."""

    schedule: Array  # int32 [2, size]: the modes and starts to vary
    teams: int
    ticks: int  # for each, as are the nodes
    nodes: int
    freed: tuple[int, int]  # activities, for a gain and for drifting
    spent: int  # by the schedule, of the last budget
    seed: int = 0


class NeighbourhoodReport(NamedTuple):
    best: Array | None  # the shortest schedule found, and of those the cheapest
    nodes: int
    ticks: int  # of all lanes together
    exhausted: list[int]  # moves that were searched through: for a gain, and for drifting
    unfinished: list[int]


class NeighbourhoodLanes:
    """As many lanes as fit, up to `teams`, in one block of memory."""

    def __init__(
        self,
        backend: Launcher,
        instance: Instance,
        order: Array,
        hops: Array,
        teams: int,
        move_nodes: int,
    ) -> None:
        self.backend, self.size, self.move_nodes = backend, instance.size, move_nodes
        self.kernel = "roam", instance.time_type
        fields, self.lane_bytes = dive_records(instance, order, Rule.ALL, 0, move_nodes)
        self._project, self._hops = backend.place(fields), backend._upload(hops.astype(np.uint8))
        self.stride = aligned(self.lane_bytes + MOVE_BYTES + 16 * instance.size)
        self.teams = max(1, min(teams, backend.room // 2 // self.stride))  # the rest is for others
        self._lanes = backend.claim(self.teams * self.stride, zeroed=True)
        backend.warm(*self.kernel)

    def share(self, job: NeighbourhoodJob) -> Share:
        words, read = partial(self._job, job), partial(self._report, job)
        return Share(self.kernel, job.teams, job.teams * REPORT_WORDS, words, read)

    def _job(self, job: NeighbourhoodJob, first_team: int, _: int) -> Array:
        fields = RoamJob(
            instance=self._project[1],
            hops=self.backend._address(self._hops),
            lanes=self.backend._address(self._lanes),
            stride=self.stride,
            lane_bytes=self.lane_bytes,
            first_team=first_team,
            seed=job.seed,
            ticks=job.ticks,
            nodes=job.nodes,
            move_nodes=self.move_nodes,
            spent=job.spent,
            freed_to_gain=job.freed[0],
            freed_to_drift=job.freed[1],
        )
        return job_words(fields, job.schedule)

    def _report(self, job: NeighbourhoodJob, words: Array) -> NeighbourhoodReport:
        reports = words.reshape(-1, REPORT_WORDS)
        if reports[:, 1:].min() < 0 or reports[:, 1].max() > job.nodes:
            raise DeviceError("the neighbourhoods' kernel gave counts that cannot be")
        best, team = None, int(reports[:, 0].argmin())
        if reports[team, 0] < NOTHING_FOUND:
            begin = team * self.stride + self.lane_bytes + MOVE_BYTES
            row = self.backend._download(self._lanes[begin : begin + 8 * self.size])
            best = row.view(np.int32).reshape(2, -1).copy()
        nodes, ticks, *moves = reports[:, 1:].sum(axis=0).tolist()
        return NeighbourhoodReport(best, nodes, ticks, moves[:2], moves[2:])
