"""Refuses a task table that would be only half understood, and says how to settle the doubt."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.plans import cells
from mrcpsp_gpu.formats.plans.entries import Entry, plain_id, plain_name
from mrcpsp_gpu.formats.tables.columns import heading_key, text_of

# In a heading that is not known, this suggests links, whose loss would give a plan that is too short.
_LINK_WORD = re.compile(
    r"\b(?:pred(?:s|ecess\w*)?|succ(?:s|essor\w*)?|depend\w*|prereq\w*|blocked by|preced\w*)\b"
)
# And this, small numbers or names that are something else.
_OTHER_WORD = re.compile(
    r"\b(?:priority|cost|price|rate|quantity|qty|amount|size|hours|days|weeks|work|effort|points|float|slack|"
    r"duration|optimistic|pessimistic|floor|phase|sprint|parent|workers|people|crew|units)s?\b"
)
LEAST_CITING = 0.8  # of a column's cells that name other tasks; the rest may name some outside the table
_SCHEDULES = ({"activity", "mode", "start", "finish"}, {"activity", "total float", "held by", "holder"})


def check_is_no_schedule(header: Sequence[Any], has_durations: bool) -> None:
    keys = {*map(heading_key, header)}
    if keys >= _SCHEDULES[1] or (keys >= _SCHEDULES[0] and not has_durations):
        raise InputError(
            "this is a saved schedule, which has no links or resources; give the plan itself, and "
            "this file to --initial, verify or plot"
        )


def check_for_links(heading: str, column: Sequence[Any], entries: Sequence[Entry]) -> None:
    """For a column that is not known, in a table with no links. It has a cell for each entry."""
    key = heading_key(heading)
    if _LINK_WORD.search(key) or (not _OTHER_WORD.search(key) and _cites_other_tasks(column, entries)):
        raise InputError(
            f'the column {heading!r} may hold links; say what it is with --column "{heading}=predecessors", '
            "=successors or =ignore"
        )


def _cites_other_tasks(column: Sequence[Any], entries: Sequence[Entry]) -> bool:
    places = {
        text.casefold(): k for k, entry in enumerate(entries) for text in (entry.name, entry.id) if text
    }

    def find(text: str) -> int | None:
        return places.get(plain_id(plain_name(text).casefold()))

    texts = {k: text for k, cell in enumerate(column) if (text := text_of(cell)).lower() not in cells.EMPTY}
    citing = 0
    for k, text in texts.items():
        try:
            cited = [link.entry for link in cells.predecessors(text, find, lambda *_: 0, "link")]
        except InputError:
            continue
        if k in cited:
            return False
        citing += 1
    return 0 < len(texts) < len(column) and citing >= LEAST_CITING * len(texts)


def disagreement(lengths: Sequence[tuple[Fraction, Fraction, int]]) -> str | None:
    """The unit that the dates suggest, if most durations cannot be days.

    Each task has its duration, and the working and the elapsed days from its start to its finish.
    """
    odd = [
        worked / days for days, worked, elapsed in lengths if days and not worked / 2 <= days <= elapsed + 1
    ]
    if 2 * len(odd) <= sum(bool(days) for days, _, _ in lengths):
        return None
    return "weeks" if sorted(odd)[len(odd) // 2] > 1 else "hours"


def check_outline(heading: str, entries: Sequence[Entry], days: Sequence[float]) -> None:
    """For an outline that is only inferred from codes: a summary has no more work than its tasks."""
    for k, entry in enumerate(entries):
        end = k + 1
        while entry.kind == "summary" and end < len(entries) and entries[end].level > entry.level:
            end += 1
        if end > k + 1 and days[k] > sum(days[k + 1 : end]):
            raise InputError(
                f"{entry.place}: by the column {heading!r} this is a summary, yet it is longer than all "
                f'below it; say which is meant with --column "{heading}=outline" or =ignore'
            )
