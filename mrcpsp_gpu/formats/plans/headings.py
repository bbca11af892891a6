"""The headings of task tables, as MS Project, Smartsheet and GanttProject export them and as people type."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.columns import heading_key, text_of
from mrcpsp_gpu.formats.sheets import Grid

# By column, from the best spelling to the last resort.
TASKS = {
    "ID": "id|task id|activity id|#|no|nr|row|row number|number",
    "Name": "task name|activity name|name|task|activity|primary column|primary|title|vorgangsname|nom",
    "Duration": "duration|original duration|days|dauer|durée",
    "Predecessors": "predecessors|predecessor|depends on|dependencies|after|vorgänger|prédécesseurs",
    "Resources": "resource names|resources|resource|resource name|assigned to|ressourcennamen|ressources",
    "Assignments": "assignments",
    "Level": "outline level|level|gliederungsebene",
    "Outline": "outline number|wbs",
    "Summary": "summary",
    "Milestone": "milestone|meilenstein",
    "Active": "active",
    "Mode": "mode",
    "Calendar": "task calendar|calendar",
    "Start": "start|start date|begin date|begin|anfang|début",
    "Finish": "finish|finish date|end date|end|ende|fin",
    "Deadline": "deadline|stichtag",
    "Constraint type": "constraint type",
    "Constraint date": "constraint date",
    "Actual start": "actual start",
    "Actual finish": "actual finish",
    "Remaining": "remaining duration|remaining",
    "Complete": "% complete|percent complete|completion|% abgeschlossen",
}
RESOURCES = {
    "Name": "resource name|resource|name",
    "Capacity": "capacity|max units|maximum units|units",
    "Budget": "budget",
    "Calendar": "calendar|base calendar",
    "Type": "type",
}
_UNIT = re.compile(r"(?:duration|dauer|durée) ?(?:[(\[](?:in )?(.+)[)\]]|in (.+))")


def _key(cell: Any) -> str:
    return " ".join(heading_key(cell).replace(".", " ").split())


def columns_of(header: Sequence[Any], spellings: Mapping[str, str]) -> dict[str, int]:
    """Where each known column is. Of two spellings the better counts, and the other is a column like any."""
    keys = ["duration" if _UNIT.fullmatch(key) else key for key in map(_key, header)]
    found = {}
    for column, words in spellings.items():
        if word := next((word for word in words.split("|") if word in keys), None):
            if keys.count(word) > 1:
                raise InputError(f"the column {text_of(header[keys.index(word)])!r} is repeated")
            found[column] = keys.index(word)
    return found


def duration_unit(heading: Any) -> str | None:
    """As in "Duration (hours)"."""
    found = _UNIT.fullmatch(_key(heading))
    return found and (found[1] or found[2]).removeprefix("working ")


def header_of(
    grid: Grid, wanted: Sequence[str] = ("Name", "Duration"), spellings: Mapping[str, str] = TASKS
) -> int | None:
    """How many rows that are not empty come before the header."""
    for place, row in enumerate(grid.head()):
        try:
            if columns_of(row, spellings).keys() >= {*wanted}:
                return place
        except InputError as error:
            raise InputError(f"{grid.name}: {error}") from None
    return None
