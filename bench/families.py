"""Seeded families of the projects that planners bring. The tests use them too.

Each builder takes a size and a `Draw`, which scales times to hours, minutes or seconds.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from random import Random

from mrcpsp_gpu import Model, Project


class Draw(Random):
    """With a unit above 1, durations are not whole multiples of it."""

    unit = 1

    def time(self, least: int, most: int) -> int:
        return self.randint(least * self.unit, most * self.unit)


Builder = Callable[[Model, int, Draw], None]
FAMILIES: dict[str, Builder] = {}


def family(builder: Builder) -> Builder:
    FAMILIES[builder.__name__] = builder
    return builder


def project_of(name: str, size: int, seed: int, unit: int = 1) -> Project:
    draw, model = Draw(f"{name} {size} {seed}"), Model(f"{name}-{size}-{seed}-{unit}")
    draw.unit = unit
    FAMILIES[name](model, size, draw)
    return model.build()


def _chain(model: Model, names: list[str]) -> None:
    for before, after in pairwise(names):
        model.add_link(before, after)


def _nights(model: Model, resource: str, shift: int, day: int, days: int, amount: int) -> None:
    for number in range(days):
        model.add_outage(resource, number * day + shift, (number + 1) * day, amount)


def _crash_modes(model: Model, name: str, draw: Draw, demands: dict[str, int]) -> None:
    duration = draw.time(4, 20)
    model.add_activity(name)
    for share, extra in ((1, 0), (0.8, draw.randint(250, 850)), (0.6, draw.randint(600, 1800))):
        model.add_mode(name, round(duration * share), {"money": 1000 + extra, **demands})


@family
def one_crane(model: Model, size: int, draw: Draw) -> None:
    """Lifts that wait for a delivery, some with a second way to do them, and a handover after all."""
    model.add_resource("crane", capacity=1)
    delivery = draw.time(2, 9)
    model.add_activity("handover", draw.time(1, 5))
    for i in range(size):
        name = model.add_activity(f"lift{i}", release=delivery)
        for _ in range(draw.choice((1, 1, 2))):
            model.add_mode(name, draw.time(2, 9), {"crane": 1})
        model.add_link(name, "handover")


@family
def just_too_late(model: Model, size: int, draw: Draw) -> None:
    """The work of a crew is one unit more than the time to its deadline."""
    crew = draw.randint(1, 3)
    model.add_resource("crew", capacity=crew)
    durations = [draw.time(2, 9) for _ in range(size)]
    for i, duration in enumerate(durations):
        model.add_activity(f"job{i}", duration, {"crew": 1}, deadline=(sum(durations) - 1) // crew)


@family
def no_two_overlap(model: Model, size: int, draw: Draw) -> None:
    """Each task takes more than half the crew, in either mode."""
    model.add_resource("crew", capacity=10)
    for i in range(size):
        name = model.add_activity(f"task{i}")
        for _ in range(draw.choice((1, 2))):
            model.add_mode(name, draw.time(2, 9), {"crew": draw.randint(6, 9)})


@family
def identical_tasks(model: Model, size: int, draw: Draw) -> None:
    """A few at a time, after a set-up of another length."""
    demand, duration = draw.randint(2, 4), draw.time(3, 9)
    model.add_resource("crew", capacity=demand * draw.randint(2, 4) + 1)
    model.add_activity("set-up", draw.time(1, 4))
    for i in range(size + 1):
        model.add_link("set-up", model.add_activity(f"task{i}", duration, {"crew": demand}))


@family
def mixed_crew(model: Model, size: int, draw: Draw) -> None:
    """Unlinked tasks that need different parts of one crew."""
    capacity = draw.randint(5, 12)
    model.add_resource("crew", capacity=capacity)
    for i in range(size):
        model.add_activity(f"task{i}", draw.time(1, 9), {"crew": draw.randint(2, capacity - 1)})


@family
def parallel_crews(model: Model, size: int, draw: Draw) -> None:
    """Each job takes one of a few equal crews."""
    model.add_resource("crews", capacity=draw.randint(2, 5))
    for i in range(size):
        model.add_activity(f"job{i}", draw.time(2, 12), {"crews": 1})


def _line(model: Model, jobs: list[list[int]], most_wait: int | None = None) -> None:
    for stage in range(len(jobs[0])):
        model.add_resource(f"machine{stage}", capacity=1)
    for job, durations in enumerate(jobs):
        for stage, duration in enumerate(durations):
            model.add_activity(f"job{job}.{stage}", duration, {f"machine{stage}": 1})
            if stage:
                model.add_link(f"job{job}.{stage - 1}", f"job{job}.{stage}", max_lag=most_wait)


@family
def flow_shop(model: Model, size: int, draw: Draw) -> None:
    """Two machines."""
    _line(model, [[draw.time(1, 99) for _ in range(2)] for _ in range(size // 2)])


@family
def flow_line(model: Model, size: int, draw: Draw) -> None:
    """Four machines."""
    _line(model, [[draw.time(1, 20) for _ in range(4)] for _ in range(size // 4)])


@family
def hot_line(model: Model, size: int, draw: Draw) -> None:
    """Three machines, and a job may wait only briefly between them."""
    _line(model, [[draw.time(2, 12) for _ in range(3)] for _ in range(size // 3)], draw.time(2, 6))


@family
def identical_batches(model: Model, size: int, draw: Draw) -> None:
    """Batches of two recipes, through four machines."""
    recipes = [[draw.time(1, 12) for _ in range(4)] for _ in range(2)]
    _line(model, [recipes[job % 2] for job in range(size // 4)], draw.choice((None, draw.time(1, 4))))


@family
def crashing(model: Model, size: int, draw: Draw) -> None:
    """A chain, with money to shorten some of it."""
    model.add_resource("money", budget=size * draw.randint(1300, 1700))
    names = [f"task{i}" for i in range(size)]
    for name in names:
        _crash_modes(model, name, draw, {})
    _chain(model, names)


@family
def crashing_network(model: Model, size: int, draw: Draw) -> None:
    """The same on a network."""
    model.add_resource("money", budget=size * draw.randint(1150, 1500))
    for i in range(size):
        _crash_modes(model, f"task{i}", draw, {})
        for before in sorted({draw.randint(max(0, i - 6), i - 1) for _ in range(2 * (i > 0))}):
            model.add_link(f"task{before}", f"task{i}")


@family
def crashing_on_a_crane(model: Model, size: int, draw: Draw) -> None:
    """The same where a crane, and no link, puts the tasks in a row."""
    model.add_resource("money", budget=size * draw.randint(1300, 1700))
    model.add_resource("crane", capacity=1)
    delivery = model.add_activity("delivery", draw.time(2, 9))
    for i in range(size):
        _crash_modes(model, f"task{i}", draw, {"crane": 1})
        model.add_link(delivery, f"task{i}")


def _shifts(model: Model, size: int, draw: Draw, late: bool) -> None:
    crew, shift, day = draw.choice((1, 1, 2)), draw.choice((8, 10, 12)) * draw.unit, 24 * draw.unit
    kinds = [draw.time(2, 7) for _ in range(draw.randint(3, 6))]
    durations = [draw.choice(kinds) for _ in range(size)]
    days, rest = divmod((sum(durations) - 1) // crew, shift)
    model.add_resource("crane", capacity=crew)
    _nights(model, "crane", shift, day, size, crew)
    for i, duration in enumerate(durations):
        model.add_activity(f"lift{i}", duration, {"crane": 1}, deadline=days * day + rest if late else None)


@family
def day_shifts(model: Model, size: int, draw: Draw) -> None:
    """Lifts of a few kinds, none of which may run into the night."""
    _shifts(model, size, draw, late=False)


@family
def day_shifts_too_late(model: Model, size: int, draw: Draw) -> None:
    """The same, with less daylight than work before the deadline."""
    _shifts(model, size, draw, late=True)


@family
def shutdown(model: Model, size: int, draw: Draw) -> None:
    """Vessels are opened, inspected, repaired and closed. Nights have no crane and half the fitters."""
    for name, capacity, absent in (
        ("fitters", 8, 4),
        ("crane", 1, 1),
        ("inspectors", 2, 1),
        ("welders", 3, 2),
    ):
        model.add_resource(name, capacity=capacity)
        _nights(model, name, 12 * draw.unit, 24 * draw.unit, size // 2, absent)
    model.add_resource("overtime", budget=1500 * (size // 10))
    stop, restart = (
        model.add_activity("stop", draw.time(6, 12)),
        model.add_activity("restart", draw.time(4, 8)),
    )
    lift = draw.time(3, 5)
    for vessel in range(size // 5):
        steps = [f"{step}{vessel}" for step in ("isolate", "open", "inspect", "repair", "close")]
        model.add_activity(steps[0], draw.time(2, 4), {"fitters": 2})
        model.add_activity(steps[1], lift, {"fitters": 3, "crane": 1})
        model.add_activity(steps[2], draw.time(2, 6), {"inspectors": 1})
        model.add_activity(steps[3])
        model.add_mode(steps[3], repair := draw.time(6, 12), {"fitters": 1, "welders": 1})
        model.add_mode(steps[3], repair // 2, {"fitters": 2, "welders": 2, "overtime": 1500})
        model.add_activity(steps[4], lift, {"fitters": 3, "crane": 1})
        _chain(model, [stop, *steps, restart])


@family
def floors(model: Model, size: int, draw: Draw) -> None:
    """Each floor takes the same trades. Its slab rests on the one below, and follows its steel closely."""
    trades = {
        "forms": 1,
        "steel": 1,
        "pour": 1,
        "walls": 2,
        "services": 2,
        "plaster": 1,
        "paint": 2,
        "tiles": 1,
    }
    model.add_resource("labourers", capacity=draw.randint(6, 9))
    steps = {trade: (draw.time(2, 9), draw.randint(1, 4)) for trade in trades}
    for trade, crews in trades.items():
        model.add_resource(trade, capacity=crews)
    for floor in range(size // len(trades)):
        for trade, (duration, labourers) in steps.items():
            model.add_activity(f"{trade}{floor}", duration, {trade: 1, "labourers": labourers})
        _chain(model, [f"{trade}{floor}" for trade in trades])
        model.add_link(f"steel{floor}", f"pour{floor}", max_lag=2 * draw.unit)
        if floor:
            model.add_link(f"pour{floor - 1}", f"forms{floor}", min_lag=draw.unit)


@family
def bottleneck(model: Model, size: int, draw: Draw) -> None:
    """Each order is prepared, goes through the one oven, and is finished."""
    model.add_resource("oven", capacity=1)
    model.add_resource("hands", capacity=draw.randint(4, 6))
    for order in range(size // 3):
        steps = [f"{step}{order}" for step in ("prepare", "bake", "finish")]
        model.add_activity(steps[0], draw.time(2, 20), {"hands": 1}, release=draw.time(0, size))
        model.add_activity(steps[1], draw.time(3, 9), {"oven": 1})
        model.add_activity(steps[2], draw.time(2, 20), {"hands": 1})
        _chain(model, steps)


@family
def milestones(model: Model, size: int, draw: Draw) -> None:
    """Three packages share a crew. The second's deadline is within a few units of what its work allows."""
    crew, work = draw.randint(2, 5), 0
    model.add_resource("crew", capacity=crew)
    for package in range(3):
        tasks = [(draw.time(2, 9), draw.randint(1, 2)) for _ in range(size // 3)]
        work += sum(duration * demand for duration, demand in tasks)
        deadline = (
            (None, work // crew + draw.randint(-1, 2), None)[package]
            if package
            else work // crew + draw.time(5, 9)
        )
        for i, (duration, demand) in enumerate(tasks):
            model.add_activity(f"task{package}.{i}", duration, {"crew": demand}, deadline=deadline)


@family
def crew_sizes(model: Model, size: int, draw: Draw) -> None:
    """A task goes faster with more people, but not in proportion."""
    model.add_resource("crew", capacity=draw.randint(5, 8))
    for i in range(size):
        name, work = model.add_activity(f"task{i}"), draw.time(6, 24)
        for people in (2, 3, 4):
            model.add_mode(name, round(work / people**0.8), {"crew": people})
        if i >= 4 and draw.random() < 0.6:
            model.add_link(f"task{draw.randrange(i)}", name)
