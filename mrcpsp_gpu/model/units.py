"""Lengths of time and amounts, as people write them. Everything is exact, or refused."""

from __future__ import annotations

import re
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import isfinite
from numbers import Integral, Real
from typing import Any, NamedTuple

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model.values import NOISE

HOUR, DAY, WEEK = 60, 24 * 60, 7 * 24 * 60  # elapsed minutes
WORKING_DAYS = 5  # in a week
DECIMALS = 6  # of a floating-point number; one with more stands for a fraction that it does not give
_SPELLINGS = {
    "minute": "m min mins minute minutes minuten",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas "
    "ora ore uur godz ч час часа часов",
    "day": "d dy dys day days t tag tage j jour jours día días dia dias "
    "g giorno giorni dag dagen dzień dni дн день дня дней 天 日 일 个工作日",
    "week": "w wk wks week weeks woche wochen "
    "sm sem semaine semaines semana semanas settimana settimane weken нед",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NUMBER = r"\d{1,20}/\d{1,9}|\d{1,20}(?:[.,]\d{0,20})?|[.,]\d{1,20}"
_PART = re.compile(rf"\s*({_NUMBER})\s*(elapsed\s+)?([^\W\d_]+)\.?\s*")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Span(NamedTuple):
    """A length of time with its unit. A working day's minutes are known only with its project."""

    days: Fraction
    minutes: Fraction
    elapsed: bool = False

    def in_minutes(self, day: int) -> Fraction:
        return self.days * day + self.minutes


def unit_named(name: Any) -> str:
    if not isinstance(name, str) or name.strip().lower() not in _UNITS:
        raise InputError(f"the unit must be minute, hour, day or week, not {name!r:.40}")
    return _UNITS[name.strip().lower()]


def minutes_in(unit: str, day: int) -> int:
    return {"minute": 1, "hour": HOUR, "day": day, "week": WORKING_DAYS * day}[unit]


def exact(value: Any, what: str) -> Fraction:
    """A number as the fraction that was meant: 0.1 is a tenth. Text may be such as 1/3 or 50%."""
    if isinstance(value, str):
        return _typed_fraction(value, what)
    if (
        isinstance(value, bool)
        or type(value).__name__ == "timedelta64"
        or not isinstance(value, Real | Decimal)
    ):
        raise InputError(f"{what} must be a number, not {value!r:.40}")
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Fraction):
        return value
    if not isfinite(number := float(value)):
        raise InputError(f"{what} must be a number, not {value!r:.40}")
    is_short = isinstance(value, Decimal) or type(value).__name__ == "float32"
    meant = Fraction(str(value)) if is_short else Fraction(number)
    rounded = round(meant, DECIMALS)
    if abs(rounded - meant) > NOISE * max(1, abs(number)):
        raise InputError(
            f"{what} has more than {DECIMALS} decimals: {value}; round it, or write it as in 1/3"
        )
    return rounded


def _typed_fraction(text: str, what: str) -> Fraction:
    found = re.fullmatch(rf"\s*([+-]?)({_NUMBER})\s*(%?)\s*", text.replace("−", "-"))
    if not found or re.search(r"/0+$", found[2]):
        raise InputError(f"{what} must be a number, not {text!r:.40}")
    if _GROUPED.fullmatch(found[2]):
        raise InputError(
            f"{what} could be thousands or a fraction: {text!r}; leave out the separator, or add a 0"
        )
    return Fraction(found[1] + found[2].replace(",", ".")) / (100 if found[3] else 1)


def as_span(value: Any, what: str) -> Span | None:
    """None for anything but text with a unit, or a timedelta of any library. A timedelta is working time."""
    if isinstance(value, Span):
        return value
    if type(value).__name__ == "timedelta64":
        if re.search(r"\[[YM]\]|64$", str(value.dtype)):
            raise InputError(f"{what} needs a unit of weeks or less, not {value!r}")
        return Span(Fraction(0), exact(value / type(value)(1, "m"), what))
    if isinstance(value, timedelta):
        return Span(Fraction(0), exact(value / timedelta(minutes=1), what))
    if not isinstance(value, str):
        return None
    try:
        return _known_span(value)
    except InputError:
        return _typed_span(value, what)  # for the message


@lru_cache(maxsize=2**14)
def _known_span(text: str) -> Span | None:
    """A large plan has the same few over and over."""
    return _typed_span(text, "")


def _typed_span(text: str, what: str) -> Span | None:
    body = text.replace("−", "-").strip().lower().removesuffix("?")  # MS Project marks an estimate so
    sign, body = -1 if body.startswith("-") else 1, body.lstrip("+-") if body[1:2] not in "+-" else body
    if clock := re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::00)?", body):
        return Span(Fraction(0), Fraction(sign * (HOUR * int(clock[1]) + int(clock[2]))))
    if len(body) > 100 or not body or _PART.sub("", body):
        return None
    days = minutes = Fraction(0)
    kinds = set()
    for number, said, word in _PART.findall(body):
        elapsed = bool(said) or word not in _UNITS
        if (unit := _UNITS.get(word if word in _UNITS else word.removeprefix("e"))) is None:
            raise InputError(
                f"{what} has the unit {word!r}; the units are m, h, d and w, and em, eh, ed and ew"
            )
        count = sign * _typed_fraction(number, what)
        if elapsed:
            minutes += count * {"minute": 1, "hour": HOUR, "day": DAY, "week": WEEK}[unit]
        elif unit in ("day", "week"):
            days += count * minutes_in(unit, 1)
        else:
            minutes += count * minutes_in(unit, 0)
        kinds.add(elapsed)
    if len(kinds) > 1:
        raise InputError(f"{what} mixes working and elapsed time: {text!r}")
    return Span(days, minutes, kinds.pop())


def span_text(minutes: int, day: int, elapsed: bool = False) -> str:
    """In the largest unit that needs at most two decimals."""
    for size, letter in ((DAY if elapsed else day, "d"), (HOUR, "h")):
        if 100 * minutes % size == 0 and (abs(minutes) >= size or not minutes):
            return f"{number_of(Fraction(minutes, size))}{'e' * elapsed}{letter}"
    return f"{minutes}{'e' * elapsed}m"


def number_of(value: Fraction) -> int | float | str:
    """What `exact` reads back as the same."""
    if value.denominator == 1:
        return value.numerator
    is_decimal = round(value, DECIMALS) == value and abs(value) < 10**6
    return (
        float(value)
        if is_decimal and not _GROUPED.fullmatch(str(float(value))) and abs(value) >= 1e-4
        else str(value)
    )
