"""Large projects: made of public instances, one for each phase, or drawn at random."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle, islice
from random import Random

import mrcpsp_gpu as mg


def _last_critical(instance: mg.Project) -> int:
    rows = mg.solve(instance, ignore_resources=True, threads=1).schedule
    return max(range(len(rows) - 1), key=lambda index: rows[index].finish)


def programme(instances: Sequence[mg.Project], phases: int, overlapping: bool = False) -> mg.Project:
    """Each phase has crews of its own, and starts when the last has ended, so the best makespans add up.

    An overlapping phase starts at the end of the last one's critical path, and shares its first crew with all
    others.
    """
    model, trigger = mg.Model(f"{phases} phases"), None
    if overlapping:
        model.add_renewable("shared", max(instance.resources[0].capacity for instance in instances[:phases]))
    for phase, instance in enumerate(islice(cycle(instances), phases)):
        crews = [
            "shared"
            if overlapping and not k
            else model.add_resource(
                f"{phase}.{resource.name}", capacity=resource.capacity, budget=resource.budget
            )
            for k, resource in enumerate(instance.resources)
        ]
        names = [model.add_activity(f"{phase}.{activity.name}") for activity in instance.activities]
        for name, activity in zip(names, instance.activities, strict=True):
            for mode in activity.modes:
                model.add_mode(name, mode.duration, dict(zip(crews, mode.demands, strict=True)))
        for source, target, kind, least, most in instance.links:
            model.add_link(names[source], names[target], kind, min_lag=least, max_lag=most)
        if trigger:
            model.add_link(trigger, names[0])
        trigger = names[_last_critical(instance) if overlapping else -1]
    return model.build()


def crowded_plan(activities: int, resources: int, seed: int = 0) -> mg.Project:
    """A plan timed to the minute, on three calendars, whose tasks each need one to three of many crews."""
    random, model = Random(seed), mg.Model(f"{activities} tasks", start="2027-03-01T08:00")
    weeks = {"early": {"mon-fri": "06:10-14:25"}, "late": {"mon-sat": "13:45-22:00"}}
    calendars = [None, *(model.add_calendar(name, week) or name for name, week in weeks.items())]
    crews = [model.add_renewable(f"crew {k}", random.randint(2, 4)) for k in range(resources)]
    for i in range(activities):
        near = i * resources // activities  # a site's crews, as the work moves on
        demands = {crews[(near + random.randrange(20)) % resources]: random.randint(1, 2) for _ in range(3)}
        model.add_activity(i, f"{random.randint(30, 2400)}m", demands, calendar=random.choice(calendars))
        for before in {random.randrange(max(0, i - 300), i) for _ in range(2 * bool(i))}:
            model.add_link(
                before, i, random.choice(("FS", "FS", "FS", "SS")), min_lag=random.choice((0, "47m"))
            )
    return model.build()
