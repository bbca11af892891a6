"""Seeded random projects full of edge cases, with no promise of a schedule. The tests use them too."""

from __future__ import annotations

from random import Random
from typing import Any

from mrcpsp_gpu import Model, Project

# Horizons from well inside 16 bits, over both of their edges (2¹³ for sums of paths, and 2¹⁵), to far past.
SCALES = (1, 1, 1, 1, 1, 1, 330, 450, 1700, 1_000_003)


def odd_project(seed: int, most: int, *, least: int = 1, scales: tuple[int, ...] = SCALES) -> Project:
    """Negative lags, deadlines, zero durations, modes over capacity, exact budgets, pins and outages."""
    random = Random(seed)
    scale, count, framed = random.choice(scales), random.randint(least, most), random.random() < 0.5
    rarely = 0.5 / count

    def time(low: int, high: int) -> int:
        value = random.randint(low, high)
        return value * scale + (random.randint(0, 2) if value and scale > 1 else 0)

    mode_counts = [random.choice((1, 2, 2, 3)) for _ in range(count)]
    if random.random() < 0.1:
        mode_counts[0] = random.randint(9, 12)
    capacities = [random.randint(3, 7) for _ in range(random.choice((0, 1, 1, 2, 2)))]
    budgets = random.choice((0, 1, 1, 2))
    names = [f"R{k}" for k in range(len(capacities) + budgets)]
    demands = [
        [{name: random.choice((0, 1, 2, 2, 3, 3, 3, 4)) for name in names} for _ in range(m)]
        for m in mode_counts
    ]
    witness = [random.choice(modes) for modes in demands]

    model = Model(f"odd-{seed}", framed=framed)
    for name, capacity in zip(names, [*capacities, *[None] * budgets], strict=True):
        budget = max(0, sum(mode[name] for mode in witness) + random.choice((-1, 0, 0, 0, 2)))
        model.add_resource(
            name, capacity=capacity, budget=None if capacity and random.random() < 0.9 else budget
        )
        while capacity and random.random() < 0.2:
            model.add_outage(name, start := time(0, 8), start + time(1, 4), random.randint(1, capacity))
    counts = {"start": 1} if framed else {}
    if framed:
        model.add_activity("start", 0)
    for i, modes in enumerate(demands):
        release = time(0, 6) * (random.random() < rarely)
        deadline = time(3, 4 * count + 2) if random.random() < rarely else None
        counts[name := model.add_activity(f"A{i}", release=release, deadline=deadline)] = len(modes)
        for use in modes:
            model.add_mode(name, time(0, 6), use)
        if random.random() < rarely / 2:
            model.pin(name, **random.choice([{"start": time(0, 3 * count)}, {"mode": len(modes)}]))
    inner = list(counts)[framed:]
    if framed:
        counts[model.add_activity("end", 0)] = 1
        for name in inner:
            if random.random() < 0.85:  # the others may finish after the end
                model.add_link(name, "end")

    def lag(source: str, target: str, low: int, high: int) -> Any:
        if random.random() < 0.4:
            return time(low, high)
        gaps = random.random() < 0.15
        rows, columns = range(counts[source]), range(counts[target])
        return [[None if gaps and random.random() < 0.3 else time(low, high) for _ in columns] for _ in rows]

    for _ in range(random.randint(0, count + 2)):
        source, target = sorted(random.choices(list(counts), k=2), key=list(counts).index)
        if source != target or random.random() < 0.1:
            most_lag = lag(source, target, 1, 6 + count) if random.random() < 0.5 else None
            kind = random.choice(("SS", "SS", "FS", "FF", "SF"))
            model.add_link(source, target, kind, min_lag=lag(source, target, -3, 5), max_lag=most_lag)
    return model.build()
