"""What passes between a solve and a device's process. Times are in the instance's units."""

from __future__ import annotations

from typing import NamedTuple

from cpu_fallback.schema import Array
from mrcpsp_gpu.search.root import Root

Key = tuple[int, int]  # of a solve: its process, and its number there


class Join(NamedTuple):
    key: Key
    root: Root
    seed: int
    stop_at: float  # all processes of a machine read the same clock


class News(NamedTuple):
    key: Key
    best: Array | None  # modes and starts
    bound: int
    ample: bool  # renewables are not the trouble, so dives may pay


class Leave(NamedTuple):
    key: Key


class Found(NamedTuple):
    """From the device, for one solve."""

    key: Key
    best: Array | None  # checked against the instance
    nodes: int


class Start(NamedTuple):
    device: int
    self_test: bool


class Compiling(NamedTuple):
    kernel: str


class Ready(NamedTuple):
    devices: int  # that the machine has


class Busy(NamedTuple):
    """It has work again, and so owes word."""


class Failed(NamedTuple):
    cause: str
    absent: bool = False  # there is no device, which under `auto` needs no word


Request = Join | News | Leave
