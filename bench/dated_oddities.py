"""Seeded small projects with every feature of calendars and progress, as documents of project format 2."""

from __future__ import annotations

from datetime import datetime, timedelta
from random import Random
from typing import Any

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
SHIFTS = (
    ["08:00-16:00"],
    ["06:00-10:00", "11:00-15:00"],
    ["22:00-06:00"],
    ["14:00-23:00"],
    ["00:00-24:00"],
    ["10:00-14:00"],
)


def odd_document(seed: int, most: int = 4) -> dict[str, Any]:
    """Times are whole hours. It may be infeasible, or even bad input."""
    random = Random(seed)

    def chance(share: float) -> bool:
        return random.random() < share

    start = datetime(2027, 3, random.randint(1, 7), random.choice((0, 8, 8, 15)))
    mixed, moving = chance(0.7), chance(0.35)

    def date(first: int, last: int) -> str:
        return (start + timedelta(hours=random.randint(first, last))).isoformat(timespec="minutes")

    def calendar(name: str) -> dict[str, Any]:
        hours = random.choice(SHIFTS)
        week = {
            day: random.choice(SHIFTS) if chance(0.15) else hours
            for day in DAYS[: random.choice((5, 5, 6, 7, 3))]
        }
        firsts = [
            start.date() + timedelta(days=day)
            for day in random.sample(range(-1, 12, 3), random.randint(0, 2))
        ]
        exceptions = [
            {
                "from": str(day),
                "to": str(day + timedelta(days=random.randint(0, 2))),
                "hours": random.choice(SHIFTS) * chance(0.4),
            }
            for day in firsts
        ]
        return {"name": name, "week": {} if chance(0.02) else week, "exceptions": exceptions}

    names = ["a", "b", "standard", "elapsed"]

    def own_calendar(share: float) -> dict[str, str]:
        return {"calendar": random.choice(names)} if mixed and chance(share) else {}

    def lag(low: int, high: int, shape: tuple[int, int]) -> Any:
        unit = "eh" if mixed and chance(0.35) else "h"

        def one() -> str:
            hours = 0 if chance(0.4) else random.randint(low, high)
            return f"{hours * (3 if unit == 'eh' else 1)}{unit}"

        return (
            [[None if chance(0.1) else one() for _ in range(shape[1])] for _ in range(shape[0])]
            if chance(0.15)
            else one()
        )

    resources: list[dict[str, Any]] = [
        {"name": "crew", "capacity": random.randint(2, 3)} | own_calendar(0.2),
        {"name": "crane", "capacity": 1} | own_calendar(0.2),
        {"name": "money", "budget": random.randint(2, 8)},
    ]
    for resource in resources[:2]:
        for first in [random.randint(-10, 130) for _ in range(random.choice((0, 0, 1, 2)))]:
            outage = {"start": date(first, first), "finish": date(first + 1, first + 30), "amount": 1}
            resource.setdefault("outages", []).append(outage)
    activities: list[dict[str, Any]] = []
    for i in range(random.randint(2, most)):
        unit, unbroken = "eh" if mixed and chance(0.15) else "h", mixed and chance(0.15)
        modes = [
            {
                "duration": f"{0 if chance(0.12) else random.randint(1, 4 if unbroken else 14)}{unit}",
                "demands": {
                    "crew": random.randint(0, 2),
                    "crane": int(chance(0.4)),
                    "money": random.randint(0, 2),
                },
            }
            for _ in range(random.choice((1, 1, 2)))
        ]
        activity = {"name": f"t{i}", "modes": modes, "unbroken": unbroken} | own_calendar(0.5)
        dates = {"release": (0.2, 0, 130), "deadline": (0.15, 20, 250), "pinned_start": (0.05, 0, 100)}
        activity |= {key: date(first, last) for key, (share, first, last) in dates.items() if chance(share)}
        if moving and chance(0.4):
            facts = random.choice(
                [{"actual_finish": date(20, 45)}, {"remaining": f"{random.randint(0, 9)}{unit}"}, {}]
            )
            activity |= {"pinned_mode": random.randint(1, len(modes))} | facts
            activity |= {"actual_start": date(-20, 20)} if "actual_finish" in facts or chance(0.85) else {}
        activities.append(activity)
    links = []
    for _ in range(random.randint(0, len(activities) + 1)):
        i, j = sorted(random.sample(range(len(activities)), 2), reverse=chance(0.15))
        j = i if chance(0.04) else j
        shape = len(activities[i]["modes"]), len(activities[j]["modes"])
        link = {
            "from": f"t{i}",
            "to": f"t{j}",
            "kind": random.choice(("FS", "FS", "SS", "FF", "SF")),
            "min_lag": lag(-6, 8, shape),
        }
        links.append(link | ({"max_lag": lag(0, 16, shape)} if chance(0.4) else {}) | own_calendar(0.25))
    return {
        "format": 2,
        "start": date(0, 0),
        "calendar": random.choice(names[:3]),
        "calendars": [calendar("a"), calendar("b")],
        "resources": resources,
        "activities": activities,
        "links": links,
    } | ({"today": date(30, 70)} if moving and chance(0.85) else {})


def in_whole_days(document: dict[str, Any]) -> dict[str, Any]:
    """An `odd_document` with one shift for everybody and its lengths in whole shifts, as most plans are."""
    shift = ["06:00-10:00", "11:00-15:00"]

    def changed(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {own: changed(own, part) for own, part in value.items()}
        if key in (*DAYS, "hours"):
            return shift if value else []
        if isinstance(value, list):
            return [changed(key, part) for part in value]
        if key in ("duration", "remaining", "min_lag", "max_lag") and value:
            return f"{8 * -(-int(value.rstrip('eh')) // 5)}h"
        if key in ("start", "release", "pinned_start", "today", "actual_start"):
            return f"{value[:10]}T06:00"
        if key in ("finish", "deadline", "actual_finish"):
            return f"{value[:10]}T15:00"
        return {"calendar": "a" if value == "a" else "b", "unbroken": False}.get(key, value)

    links = [
        link | {"kind": "SS" if "max_lag" in link else f"{link['kind'][0]}S"} for link in document["links"]
    ]
    resources = [
        own | {"outages": []} if "outages" in own and len(links) % 3 else own for own in document["resources"]
    ]
    return changed("", document | {"links": links, "resources": resources})
