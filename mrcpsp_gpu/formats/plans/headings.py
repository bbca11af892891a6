"""The headings of task tables, as MS Project, Smartsheet and GanttProject export them and as people type."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.tables.columns import Record, heading_key, text_of
from mrcpsp_gpu.formats.tables.sheets import Grid

# By column, from the best spelling to the last resort.
TASKS = {
    "ID": "id|task id|activity id|#|no|nr|row|row number|row #|number|task no|task number|task #|n°",
    "Name": "task name|activity name|name|task|activity|primary column|primary|title|tasks|vorgangsname|"
    "nom de la tâche|nom",
    "Duration": "duration|original duration|scheduled duration|planned duration|days|dauer|durée",
    "Predecessors": "predecessors|predecessor|predecessor ids|predecessor id|depends on|dependencies|"
    "dependency|after|vorgänger|prédécesseurs",
    "Successors": "successors|successor|successor ids|nachfolger|successeurs",
    "Resources": "resource names|resources|resource|resource name|assigned to|assignee|ressourcennamen|"
    "ressourcen|noms ressources|ressources",
    "Allocation": "allocation %|% allocation|allocation",
    "Assignments": "assignments",
    "Level": "outline level|level|gliederungsebene",
    "Outline": "outline number|wbs",
    "Summary": "summary",
    "Milestone": "milestone|meilenstein",
    "Active": "active",
    "Mode": "mode",
    "Calendar": "task calendar|calendar",
    "Start": "start|start date|begin date|begin|scheduled start|planned start|anfang|date de début|début",
    "Finish": "finish|finish date|end date|end|scheduled finish|planned finish|ende|date de fin|fin",
    "Deadline": "deadline|stichtag",
    "Constraint type": "constraint type",
    "Constraint date": "constraint date",
    "Actual start": "actual start|actual start date",
    "Actual finish": "actual finish|actual finish date",
    "Remaining": "remaining duration|remaining",
    "Complete": "% complete|%complete|percent complete|completion|% abgeschlossen",
}
RESOURCES = {
    "Name": "resource name|resource|name",
    "Capacity": "capacity|max units|maximum units|units",
    "Budget": "budget",
    "Calendar": "calendar|base calendar",
    "Type": "type",
}
ASSIGNMENTS = {
    "ID": "task id",
    "Task": "task name|task",
    "Resource": "resource name|resource",
    "Units": "units|assignment units",
}
# In a heading that is not known, this suggests links, whose loss would give a plan that is too short.
LINK_WORD = re.compile(r"\b(?:pred(?:s|ecess\w*)?|succ(?:s|essor\w*)?|depend\w*|prereq\w*|blocked by)\b")
_UNIT = re.compile(
    r"(?P<column>(?:\w+ )?duration|dauer|durée) ?"
    r"(?:[(\[](?:in )?(?P<enclosed>.+)[)\]]|(?:in |(?=days|hours|weeks|minutes))(?P<bare>.+))"
)


def _key(cell: Any) -> str:
    return " ".join(heading_key(cell).replace(".", " ").replace("(s)", "s").rstrip(":").split())


def columns_of(header: Sequence[Any], spellings: Mapping[str, str]) -> dict[str, int]:
    """Where each known column is. Of two spellings the better counts, and the other is a column like any."""
    keys = [unit["column"] if (unit := _UNIT.fullmatch(key)) else key for key in map(_key, header)]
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
    return found and (found["enclosed"] or found["bare"]).removeprefix("working ")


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


def records_of(sheet: Grid, wanted: Sequence[str], spellings: Mapping[str, str]) -> Iterator[Record]:
    """The rows of a sheet beside the tasks. Its other columns are named in a note."""
    if (place := header_of(sheet, wanted, spellings)) is None:
        names = ", ".join(spellings[column].partition("|")[0].title() for column in wanted)
        raise InputError(f"{sheet.name}: no header row with {names}")
    *titles, (_, header) = islice(sheet.rows, place + 1)
    columns = columns_of(header, spellings)
    unread = [
        text_of(cell) for k, cell in enumerate(header) if cell is not None and k not in columns.values()
    ]
    if unread := unread + ["the rows above the header"] * bool(titles):
        sheet.notes.append(f"{sheet.name}: passed over {', '.join(unread)}")
    for number, row in sheet.rows:
        cells = {column: row[k] for column, k in columns.items() if k < len(row) and row[k] is not None}
        yield Record(sheet.name, number, cells)
