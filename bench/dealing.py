"""Puts a project that has no dates on calendars."""

from __future__ import annotations

import json
from datetime import date, timedelta
from random import Random

import mrcpsp_gpu as mg
from mrcpsp_gpu.formats import project_json

START = date(2027, 3, 1)
WEEKS = {"five days": "mon-fri", "six days": "mon-sat", "seven days": "mon-sun"}
HOLIDAYS = 8  # a year


def on_calendars(project: mg.Project, seed: int, unit: str = "day", years: int = 3) -> mg.Project:
    """Deals three calendars out to the activities. A link is on its source's."""
    random, document = Random(seed), json.loads(project_json.render(project))
    calendars = [
        {
            "name": name,
            "week": {days: ["08:00-16:00"]},
            "exceptions": [
                str(START + timedelta(day)) for day in random.sample(range(1, 365 * years), HOLIDAYS * years)
            ],
        }
        for name, days in WEEKS.items()
    ]
    dealt = {activity["name"]: random.choice(list(WEEKS)) for activity in document["activities"]}
    if project.framed:
        dealt |= dict.fromkeys((project.activities[0].name, project.activities[-1].name), "seven days")
    for activity in document["activities"]:
        activity["calendar"] = dealt[activity["name"]]
    for link in document["links"]:
        link["calendar"] = dealt[link["from"]]
    document |= {"format": 2, "start": f"{START}T08:00", "unit": unit, "calendars": calendars}
    return project_json.parse(json.dumps(document), project.name)
