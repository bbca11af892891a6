"""Calendars: working hours for each weekday, with dated exceptions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from typing import Any, NamedTuple

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model.dates import weekday_named
from mrcpsp_gpu.model.units import DAY, HOUR
from mrcpsp_gpu.model.values import as_mapping, is_empty

Hours = tuple[tuple[int, int], ...]  # minutes from the day's beginning; a night shift ends past a whole day
_TIME = r"(\d{1,2})(?:[:.h](\d\d)?)?(?::00)?\s*([ap])?\.?m?\.?"
_SHIFT = re.compile(rf"{_TIME}\s*(?:[-–—]|to)\s*{_TIME}")
_OFF = ("", "off", "none", "closed", "holiday", "-")


class Days(NamedTuple):
    """Other hours, or none, on each day from the first to the last."""

    first: date
    last: date
    hours: Hours


class Calendar(NamedTuple):
    name: str
    week: tuple[Hours, ...]  # from Monday
    exceptions: tuple[Days, ...] = ()  # where they overlap, the later in this list holds


ELAPSED = Calendar("elapsed", (((0, DAY),),) * 7)
STANDARD = Calendar("standard", (((8 * HOUR, 12 * HOUR), (13 * HOUR, 17 * HOUR)),) * 5 + ((),) * 2)
BUILT_IN = {calendar.name: calendar for calendar in (STANDARD, ELAPSED)}


def week_of(given: Any) -> tuple[Hours, ...]:
    """From a mapping of weekdays, or of runs of them such as "mon-fri", to hours."""
    if (days := as_mapping(given)) is None:
        raise InputError(f"a week must map weekdays to hours, not {given!r:.40}")
    week: dict[int, Hours] = {}
    for key, hours in days.items():
        if (numbers := weekdays_of(key)) is None:
            raise InputError(f"{key!r:.40} is not a weekday; they are mon to sun")
        if week.keys() & numbers:
            raise InputError(f"a weekday of {key!r} is given twice")
        week |= dict.fromkeys(numbers, hours_of(hours))
    return tuple(week.get(day, ()) for day in range(7))


def weekdays_of(text: Any) -> list[int] | None:
    days: list[int] = []
    for part in re.split(r"\s*[,;]\s*", str(text).strip()):
        ends = [weekday_named(word) for word in re.split(r"\s*[-–]\s*|\s+to\s+", part)]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            return None
        days += [(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def hours_of(given: Any) -> Hours:
    """From text such as "08:00-12:00, 13:00-17:00", or a list of such texts or of pairs of times."""
    if is_empty(given):
        return ()
    if not isinstance(given, str | list | tuple):
        raise InputError(f"hours must be such as '08:00-12:00', or a list of those, not {given!r:.40}")
    shifts = []
    for part in [given] if isinstance(given, str) else given:
        if isinstance(part, list | tuple) and all(isinstance(end, time | str) for end in part):
            part = "-".join(map(str, part))
        shifts += [
            _shift(text) for text in re.split(r"\s*[,;&\n]\s*", str(part).strip().lower()) if text not in _OFF
        ]
    return joined(shifts)


def _shift(text: str) -> tuple[int, int]:
    found = _SHIFT.fullmatch(text)
    ends = []
    for hour, minute, half in (found.groups()[:3], found.groups()[3:]) if found else ():
        if int(minute or 0) < HOUR and (not half or 1 <= int(hour) <= 12):
            ends.append(
                HOUR * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)
            )
    if len(ends) < 2 or max(ends) > DAY or ends[0] == DAY:
        raise InputError(f"hours must be such as 08:00-12:00 or 22:00-06:00, not {text!r:.40}")
    if found and max(ends) < 13 * HOUR and ends[1] < ends[0] and re.fullmatch(r"[1-9]\d?\D+[1-9]", text):
        raise InputError(f"{text!r} could be a day or a night shift; write it as in 08:00-17:00")
    return ends[0], ends[1] + DAY * (ends[1] <= ends[0])


def joined(periods: Iterable[tuple[int, int]]) -> Hours:
    """Sorted, with those that touch or overlap as one."""
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(periods):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((begin, end))
    return tuple(merged)


def hours_text(hours: Hours) -> list[str]:
    """A run of more than a whole day is written as two shifts."""
    shifts = [part for a, b in hours for part in ([(a, b)] if b - a <= DAY else [(a, b - DAY), (b - DAY, b)])]
    return ["-".join(f"{x // HOUR:02}:{x % HOUR:02}" for x in (a, b - DAY * (b > DAY))) for a, b in shifts]


def ordered_exceptions(exceptions: Sequence[Days]) -> tuple[Days, ...]:
    """One that lies within another holds over it. Two that only overlap must agree."""
    ordered = sorted(set(exceptions), key=lambda days: (days.first, -days.last.toordinal(), days.hours))
    running: list[Days] = []
    for days in ordered:
        if days.last < days.first:
            raise InputError(f"the exception from {days.first} ends before it begins, on {days.last}")
        running = [other for other in running if other.last >= days.first]
        for other in running:
            if other.hours != days.hours and (other.last < days.last or other[:2] == days[:2]):
                raise InputError(f"two exceptions give different hours for {days.first}")
        running.append(days)
    return tuple(ordered)


def calendar_named(name: Any, calendars: Mapping[str, object]) -> str | None:
    """Its own spelling, in any letter case; None if there is no such calendar."""
    names = [*calendars, *BUILT_IN]
    return (
        name if name in calendars else next((own for own in names if own.lower() == str(name).lower()), None)
    )
