"""Launches that serve several projects. Python works by the launch and by the project, never by the team."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.schema import Array
from mrcpsp_gpu.backends.launcher import Launcher


class Share(NamedTuple):
    """One project's part of a launch."""

    kernel: tuple[str, np.dtype[Any]]
    teams: int
    result_words: int
    job: Callable[[int, int], Array]  # its words of the table, given where its teams and its results begin
    read: Callable[[Array], Any]  # its report, from its results


def launch_shared(
    backend: Launcher, shares: Sequence[Share], stop_at: float, meanwhile: Callable[[], None] | None
) -> list[Any]:
    """One launch for each kernel. A table begins with the place of each team's job."""
    launched = []
    for kernel in dict.fromkeys(share.kernel for share in shares):
        places = [place for place, share in enumerate(shares) if share.kernel == kernel]
        jobs, teams, ends = [], 0, [0]
        for share in (shares[place] for place in places):
            jobs.append(share.job(teams, ends[-1]))
            teams += share.teams
            ends.append(ends[-1] + share.result_words)
        job_places = teams + np.cumsum([0, *map(len, jobs[:-1])])
        index = np.repeat(job_places, [shares[place].teams for place in places])
        table = backend._upload(np.concatenate([index, *jobs], dtype=np.int64))
        results = backend._empty((ends[-1],), np.int64)
        backend._launch(*kernel, teams, table, results, stop_at=stop_at)
        launched.append((places, ends, table, results))
    if meanwhile:
        meanwhile()
    backend.synchronize()
    reports = {}
    for places, ends, _, results in launched:
        words = backend._download(results)
        for place, begin, end in zip(places, ends, ends[1:], strict=False):
            reports[place] = shares[place].read(words[begin:end])
    return [reports[place] for place in range(len(shares))]


def job_words(fields: Sequence[int], *arrays: Array) -> Array:
    """A struct of eight-byte fields, and then arrays of ints, each of an even length."""
    tails = (np.ascontiguousarray(array, np.int32).ravel().view(np.int64) for array in arrays)
    return np.concatenate([np.array(fields, np.int64), *tails])
