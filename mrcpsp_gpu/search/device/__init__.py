"""A device beside the host's portfolio. It only adds schedules: every proof is the host's.

Under `auto` it is in a process of its own, which the host never waits for (`partner`, `hub`, `server`).
Under `cuda` it runs `in_step`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.moved import with_old_keywords
from mrcpsp_gpu.search.device.partner import Line, Partner
from mrcpsp_gpu.search.interface import Host
from mrcpsp_gpu.search.root import Root
from mrcpsp_gpu.search.statistics import Statistics

__all__ = ["Companion", "Line", "companion"]


class Companion(Protocol):
    def beside(self, host_round: Callable[[], None]) -> None:
        """Runs the host's next round, and takes in what the device has found."""

    def close(self) -> None: ...


@with_old_keywords(signs="statistics")
def companion(
    run: Host,
    root: Root,
    statistics: Statistics | None,
    in_step: Backend | None,
    line: Line | None,
    may_look: bool,
) -> Companion:
    """Without `statistics` the population runs alone. With `may_look` and no `line`, it seeks a device."""
    if in_step:
        from mrcpsp_gpu.search.device.in_step import InStep

        return InStep(run, root, statistics, in_step)
    return Partner(
        run,
        root,
        statistics,
        (lambda: line) if line or not may_look else _own_line,
        bool(line and line.insisted),
    )


def _own_line() -> Line:
    from mrcpsp_gpu.search.device.hub import own_line

    return own_line()
