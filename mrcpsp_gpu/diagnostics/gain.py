"""What a device gains whole solves: the same generated projects with and without it, alone and as a batch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from statistics import fmean
from time import perf_counter
from typing import Any, NamedTuple

from mrcpsp_gpu.analysis.result import Result
from mrcpsp_gpu.backends import choose_backend
from mrcpsp_gpu.batch.many import solve_many
from mrcpsp_gpu.batch.report import is_proved
from mrcpsp_gpu.model.generator import generate
from mrcpsp_gpu.requests.solve import solve_with
from mrcpsp_gpu.search.device import Line
from mrcpsp_gpu.search.device.hub import Hub
from mrcpsp_gpu.search.options import Options

KINDS: dict[str, dict[str, Any]] = {
    "120 activities, 1 mode": {"activities": 120, "modes": 1, "max_lags": 0, "scarcity": 0.8},
    "100 activities, 3 modes": {"activities": 100, "modes": 3, "max_lags": 0, "scarcity": 0.8},
    "100 activities, 3 modes, maximum lags": {"activities": 100, "modes": 3, "scarcity": 0.7},
}
SEEDS = 2  # projects of each kind


class Outcome(NamedTuple):
    scheduled: int
    closed: int
    over_best: float | None  # percent over the better makespan of the two sides, where both have one
    seconds: float


class Comparison(NamedTuple):
    work: str
    projects: int
    host: Outcome
    device: Outcome


def compare(time_limit: float, threads: int) -> Iterator[Comparison]:
    """The device has compiled its kernels before any clock starts. Raises `BackendError` if it cannot."""
    backend = choose_backend("auto", threads, wide=False)
    options = Options(time_limit, threads=threads, backend=backend.name)
    kinds = {name: [generate(**shape, seed=seed) for seed in range(SEEDS)] for name, shape in KINDS.items()}
    with closing(Hub([0], insisted=True)) as hub:
        hub.wait_until_ready()
        line: Line = Line(lambda request: hub.post(line.receive, request))
        for name, projects in kinds.items():
            sides = [
                _timed(solve_with(project, options, backend, line=way) for project in projects)
                for way in (None, line)
            ]
            yield _comparison(name, sides)
    projects = [project for kind in kinds.values() for project in kind]
    projects *= -(-threads // len(projects))
    sides = [
        _timed(solve_many(projects, time_limit=time_limit, threads=threads, backend=name))
        for name in (backend.name, "cuda")
    ]
    yield _comparison("all, as a batch", sides)


def _timed(results: Iterator[Result]) -> tuple[list[Result], float]:
    began = perf_counter()
    return list(results), perf_counter() - began


def _comparison(work: str, sides: Sequence[tuple[list[Result], float]]) -> Comparison:
    pairs = zip(*(results for results, _ in sides), strict=True)
    both = [(one.makespan, other.makespan) for one, other in pairs if one.makespan and other.makespan]
    outcomes = [
        Outcome(
            sum(result.makespan is not None for result in results),
            sum(map(is_proved, results)),
            round(fmean(100 * (pair[side] / min(pair) - 1) for pair in both), 2) if both else None,
            round(seconds, 2),
        )
        for side, (results, seconds) in enumerate(sides)
    ]
    return Comparison(work, len(sides[0][0]), *outcomes)
