"""Seeded random projects."""

from __future__ import annotations

from itertools import accumulate
from numbers import Real
from random import Random
from typing import Any

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.builder import whole
from mrcpsp_gpu.model.project import Activity, Link, Mode, Project, Resource

LONGEST = 10  # durations and demands are 1 to this


def generate(
    activities: int = 30,
    modes: int = 3,
    *,
    max_lags: float = 0.2,
    scarcity: float = 0.5,
    renewables: int = 2,
    nonrenewables: int = 1,
    seed: int = 0,
) -> Project:
    """A project that has a schedule: its maximum lags and budgets are set around a hidden one.

    `max_lags` is the share of links that also get a maximum lag. At `scarcity` 0 no resource holds
    anything up; at 1 capacities equal the largest demand, and budgets allow only the cheapest modes.
    """
    count = whole(activities, "the number of activities", 1, limits.ACTIVITIES)
    modes = whole(modes, "the number of modes", 1, limits.MODES)
    renewables = whole(renewables, "the number of renewables", 0, limits.RESOURCES)
    total = renewables + whole(nonrenewables, "the number of nonrenewables", 0, limits.RESOURCES)
    limits.check(total, limits.RESOURCES, "resources")
    shares: list[Any] = [max_lags, scarcity]
    if not all(isinstance(share, Real) and share <= 1 and not share < 0 for share in shares):
        raise InputError("the share of maximum lags and the scarcity must lie between 0 and 1")
    random = Random(whole(seed, "the seed", 0, 2**64))

    options = [_modes(random, modes, total) for _ in range(count)]
    reach = 2 + int(2 * count**0.5)
    before = [
        sorted(random.sample(range(max(0, i - reach), i), min(i, random.randint(i > reach, 2))))
        for i in range(count)
    ]
    hidden = [own[-1] if random.random() < scarcity else random.choice(own) for own in options]
    unhindered, _ = _schedule(hidden, before, [count * LONGEST] * renewables)
    capacities = []
    for k in range(renewables):
        least = max(mode.demands[k] for own in options for mode in own)
        ample = sum(own[0].demands[k] for own in options) if scarcity == 0 else _peak(hidden, unhindered, k)
        capacities.append(least + round((1 - scarcity) * max(0, ample - least)))
    starts, finishes = _schedule(hidden, before, capacities)

    resources = [Resource(f"R{k + 1}", capacity=amount) for k, amount in enumerate(capacities)]
    for k in range(renewables, total):
        least, most = (sum(own[end].demands[k] for own in options) for end in (-1, 0))
        budget = max(sum(mode.demands[k] for mode in hidden), least + round((1 - scarcity) * (most - least)))
        resources.append(Resource(f"N{k - renewables + 1}", budget=budget))
    links = [
        Link(
            i,
            j,
            "FS",
            0,
            starts[j] - finishes[i] + random.randint(0, LONGEST) if random.random() < max_lags else None,
        )
        for j, earlier in enumerate(before)
        for i in earlier
    ]
    named = tuple(Activity(f"A{i + 1}", own) for i, own in enumerate(options))
    return Project(tuple(resources), named, tuple(links), name=f"generated-{seed}")


def _modes(random: Random, count: int, resources: int) -> tuple[Mode, ...]:
    """From the shortest and most demanding to the longest and least."""
    durations = sorted(random.randint(1, LONGEST) for _ in range(count))
    columns = [
        sorted((random.randint(1, LONGEST) for _ in range(count)), reverse=True) for _ in range(resources)
    ]
    return tuple(
        Mode(duration, tuple(column[m] for column in columns)) for m, duration in enumerate(durations)
    )


def _schedule(
    modes: list[Mode], before: list[list[int]], capacities: list[int]
) -> tuple[list[int], list[int]]:
    """Serial generation in the order given."""
    free = [[capacity] * (LONGEST * (len(modes) + 1)) for capacity in capacities]
    starts: list[int] = []
    finishes: list[int] = []
    for mode, earlier in zip(modes, before, strict=True):
        start = time = max((finishes[i] for i in earlier), default=0)
        while time < start + mode.duration:
            time += 1
            if any(row[time - 1] < demand for row, demand in zip(free, mode.demands, strict=False)):
                start = time
        for row, demand in zip(free, mode.demands, strict=False):
            row[start:time] = [amount - demand for amount in row[start:time]]
        starts.append(start)
        finishes.append(time)
    return starts, finishes


def _peak(modes: list[Mode], starts: list[int], k: int) -> int:
    changes = [
        (start + at * mode.duration, (1 - 2 * at) * mode.demands[k])
        for mode, start in zip(modes, starts, strict=True)
        for at in (0, 1)
    ]
    return max(accumulate(change for _, change in sorted(changes)))
