"""Lets the long steps before a search give up when the time limit has passed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from time import perf_counter
from typing import TypeVar

Item = TypeVar("Item")
GLANCE = 32  # items between looks at the clock; the slowest take a tenth of a millisecond each


class OutOfTime(Exception):
    pass


def check_time(stop_at: float) -> None:
    if perf_counter() > stop_at:
        raise OutOfTime


def batches(items: Sequence[Item], stop_at: float) -> Iterator[Sequence[Item]]:
    for at in range(0, len(items), GLANCE):
        check_time(stop_at)
        yield items[at : at + GLANCE]


def watched(items: Sequence[Item], stop_at: float) -> Iterable[Item]:
    """The items, until the time has passed."""
    return items if len(items) <= GLANCE else chain.from_iterable(batches(items, stop_at))
