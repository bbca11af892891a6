"""Dates as people write them. They are local, to the minute, and have no time zone."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from mrcpsp_gpu.errors import InputError

ORDERS = ("dmy", "mdy")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = "january february march april may june july august september october november december"
YEARS = range(1900, 3000)
MINUTE = timedelta(minutes=1)
_CLOCK = re.compile(
    r"(?:[\s,]+(?:at\s+)?|t)(\d{1,2})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]\.?m\.?)?|\s*([ap]\.?m\.?))"
    r"\s*(z|utc|[+-]\d\d:?\d\d)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d{1,2})\2(\d{1,2})")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(
    r"(?P<day>\d{1,2})(?:st|nd|rd|th)?[-./ ]*(?P<month>[a-z]{3,9})[-./, ]+'?(?P<year>\d{4}|\d\d)"
)
_NAME_AND_DAY = re.compile(
    r"(?P<month>[a-z]{3,9})[-./ ]+(?P<day>\d{1,2})(?:st|nd|rd|th)?[-./, ]+'?(?P<year>\d{4}|\d\d)"
)


class Instant(NamedTuple):
    """A date as it was given. With the day and the month both as numbers, only one reading may exist."""

    dmy: datetime | None
    mdy: datetime | None
    bare: bool  # a day with no time
    text: str = ""

    def read(self, order: str | None, what: str) -> datetime:
        if order is None and self.dmy != self.mdy:
            raise InputError(
                f"{what} could have the day or the month first: {self.text!r}; "
                "say which with --date-order dmy or mdy, or write the year first"
            )
        if (moment := self.mdy if order == "mdy" else self.dmy) is None:
            raise InputError(f"{what} is no date in the order {order}, as the others are read: {self.text!r}")
        return moment


def order_of(instants: Iterable[Instant]) -> str | None:
    """What the first date that has only one reading says."""
    return next(("dmy" if x.dmy else "mdy" for x in instants if not (x.dmy and x.mdy)), None)


def as_instant(value: Any, what: str) -> Instant | None:
    """None for what is not meant as a date."""
    if isinstance(value, Instant):
        return value
    if isinstance(value, str):
        return _typed(value, what)
    if type(value).__name__ == "datetime64":
        value = value.astype(
            "datetime64[D]" if re.search(r"\[[YMWD]\]", str(value.dtype)) else "datetime64[us]"
        ).item()
    if not isinstance(value, date):
        return None
    if value.year not in YEARS:
        raise InputError(f"{what} must lie in the years {YEARS[0]} to {YEARS[-1]}, not in {value.year}")
    if not isinstance(value, datetime):
        return Instant(moment := datetime.combine(value, time()), moment, True)
    if value.tzinfo is not None:
        raise InputError(f"{what} has a time zone; give the local time without one")
    moment = datetime(*value.timetuple()[:6]) + timedelta(seconds=round(value.microsecond / 1e6))
    if moment.second:
        raise InputError(f"{what} has seconds, and times count in whole minutes: {value}")
    return Instant(moment, moment, False)


def weekday_named(word: str) -> int | None:
    word = word.lower().rstrip(".")
    return next((k for k, name in enumerate(WEEKDAYS) if len(word) >= 2 and name.startswith(word)), None)


def _typed(text: str, what: str) -> Instant | None:
    body, weekday = " ".join(text.lower().split())[:100], None
    if (lead := re.match(r"([a-z]{2,9})\.?,? ", body)) and (weekday := weekday_named(lead[1])) is not None:
        body = body[lead.end() :]
    clock = _CLOCK.search(body)
    if (readings := _readings(body[: clock.start()] if clock else body)) is None:
        return None
    moments: list[datetime | None] = [None, None]
    for place, (year, month, day) in enumerate(readings):
        with suppress(ValueError):
            moment = datetime(year + (0 if year > 99 else 2000 if year < 70 else 1900), month, day)
            if moment.year in YEARS and weekday in (None, moment.weekday()):
                moments[place] = moment + _time_of_day(clock, what) if clock else moment
    if clock:
        _time_of_day(clock, what)
    if moments == [None, None]:
        raise InputError(f"{what} is not a day of the calendar from {YEARS[0]} to {YEARS[-1]}: {text!r:.40}")
    return Instant(moments[0], moments[1], not clock, text)


def _readings(text: str) -> list[tuple[int, int, int]] | None:
    """(year, month, day), with the day first and with the month first."""
    if found := _YEAR_FIRST.fullmatch(text):
        return [(int(found[1]), int(found[3]), int(found[4]))] * 2
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        return [(year, second, first), (year, second, first) if found[2] == "." else (year, first, second)]
    if found := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
        months = [k for k, name in enumerate(MONTHS.split(), 1) if name.startswith(found["month"])]
        return [(int(found["year"]), month, int(found["day"])) for month in months] * 2 or None
    return None


def _time_of_day(clock: re.Match[str], what: str) -> timedelta:
    hour, minute, half = int(clock[1]), int(clock[2] or 0), (clock[4] or clock[5] or "")[:1]
    if clock[6]:
        raise InputError(f"{what} has a time zone; give the local time without one")
    if (clock[3] or "").strip("0.,"):
        raise InputError(f"{what} has seconds, and times count in whole minutes")
    if minute > 59 or (hour, minute) > (24, 0) or (half and not 1 <= hour <= 12):
        raise InputError(f"{what} has no such time of day: {clock[0].strip(' t,')!r}")
    return timedelta(hours=hour % 12 + 12 * (half == "p") if half else hour, minutes=minute)


def date_text(moment: datetime, between: str = "T") -> str:
    return moment.isoformat(between, "minutes")


def saved_date(value: Any, what: str) -> datetime:
    """A date that stands alone, and so must have one reading."""
    if (instant := as_instant(value, what)) is None:
        raise InputError(f"{what} must be a date such as 2027-03-09T17:00, not {value!r:.40}")
    return instant.read(order_of([instant]), what)
