"""A population in a compiled backend's memory, and the launch that breeds it (kernels/breed.cu)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from cpu_fallback.population.contract import Blueprint, Census, Generation
from mrcpsp_gpu.backends.images import aligned
from mrcpsp_gpu.backends.interface import Resident

if TYPE_CHECKING:
    from mrcpsp_gpu.backends.compiled import CompiledBackend

# As in kernels/breed.cu and kernels/population/breeder.cuh.
JOB_WORDS, REPORT_WORDS, HEADER_INTS, MEMBER_ROWS, SCRATCH_ROWS, DIGITS = 14, 3, 10, 4, 13, 1024
FOUR_BYTES = np.uint32(0x01010101)


class Brood:
    """It has two pools of members. Each launch reads one and writes the other."""

    def __init__(self, backend: CompiledBackend, blueprint: Blueprint) -> None:
        self.backend, self.size = backend, blueprint.size
        size, dense = blueprint.size, blueprint.dense_length
        self.dtype: np.dtype[Any] = np.dtype(np.uint8 if dense else np.int32)
        length = dense or 2 * size + 2
        profile_bytes = aligned(length * (blueprint.renewables if dense else 4 * (2 + blueprint.renewables)))
        self.scratch_bytes = aligned(
            8 * blueprint.budgets + 4 * (DIGITS + SCRATCH_ROWS * (size + 1)) + profile_bytes
        )
        self.member_bytes = 4 * (HEADER_INTS + MEMBER_ROWS * size)
        self._lags = backend._upload(blueprint.lags)  # the host need not copy what may be most of its memory
        fields: dict[str, Any] = blueprint._asdict()
        fields |= {"dense_length": length, "lags": backend._address(self._lags)}
        if dense:
            fields |= {name: fields[name].astype(np.uint32) * FOUR_BYTES for name in ("demand", "capacity")}
        self._block, self._address = backend.place([*fields.values(), profile_bytes // 4])
        self._parents, self._children, self._scratch = (backend._empty((8,), np.uint8) for _ in range(3))

    def _holding(self, memory: Resident, size: int) -> Resident:
        return memory if len(memory) >= size else self.backend._empty((size,), np.uint8)

    def breed(self, generation: Generation, stop_at: float) -> Census:
        backend, size = self.backend, self.size
        members, teams = len(generation.sources), generation.teams
        self._children = self._holding(self._children, members * self.member_bytes)
        self._scratch = self._holding(self._scratch, teams * self.scratch_bytes)
        table = backend._empty((teams * JOB_WORDS + members + size,), np.int64)
        results = backend._empty((members + teams * (REPORT_WORDS + size),), np.int64)
        backend._assign(table, self._table(generation, backend._address(table)))
        backend._launch("breed", self.dtype, teams, table, results, stop_at=stop_at)
        words = backend._download(results)
        self._parents, self._children = self._children, self._parents

        reports = words[members:].reshape(teams, -1)
        nodes, ticks, _ = reports[:, :REPORT_WORDS].sum(axis=0).tolist()
        found = reports[reports[:, REPORT_WORDS - 1] > 0, REPORT_WORDS:].view(np.int32)
        best = found[found[:, -1].argmin()].reshape(2, size) if len(found) else None
        return Census(words[:members], nodes, ticks, best)

    def _table(self, generation: Generation, address: int) -> Any:
        """The jobs, then the sources, then the guest."""
        members, teams = len(generation.sources), generation.teams
        table = np.zeros(teams * JOB_WORDS + members + self.size, np.int64)
        jobs, rest = table[: teams * JOB_WORDS].reshape(teams, -1), table[teams * JOB_WORDS :].view(np.int32)
        rest[: 2 * members] = generation.sources.ravel()
        if generation.guest is not None:
            rest[2 * members :] = generation.guest.ravel()
        team = np.arange(teams)
        first = team * members // teams
        columns: tuple[Any, ...] = (
            self._address,
            self.backend._address(self._parents),
            self.backend._address(self._children),
            self.backend._address(self._scratch) + team * self.scratch_bytes,
            address + jobs.nbytes,
            address + jobs.nbytes + 8 * members,
            members,
            first,
            (team + 1) * members // teams - first,
            generation.seed + team,
            generation.ticks,
            generation.nodes,
            generation.deadline,
            generation.heat,
        )
        for column, values in zip(jobs.T, columns, strict=True):
            column[:] = values
        return table
