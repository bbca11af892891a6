"""Tells a row of totals from an activity or a resource with such a name."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.tables.columns import Record

NAME = re.compile(r"(?:(?:grand |sub)?total[es]?|sum|summe|somme|gesamt|итого|合计|合計):?", re.IGNORECASE)
WORD = re.compile(
    r"\b(?:(?:sub|sous)?tota+l(?:e?s?)|sum|(?:zwischen|gesamt|teil)?summe|somme|gesamt|итого|всего)\b|[合小总][计計]",
    re.IGNORECASE,
)


def check(
    rows: Mapping[str, Record], columns: Sequence[str], used: Collection[str], remedy: str
) -> Iterator[str]:
    """Refuses a row that is named like a total, sums rows above it, and is not used.

    Yields a note for others.
    """
    sums = dict.fromkeys(columns, 0.0)
    earlier = {column: {0.0} for column in columns}  # the sums at which a run of rows may have begun
    for name, row in rows.items():
        figures = {column: row.magnitude(column) for column in columns}
        if not WORD.search(name):
            for column, figure in figures.items():
                sums[column] += figure
                earlier[column].add(round(sums[column], 6))
        elif name not in used and any(x and round(sums[c] - x, 6) in earlier[c] for c, x in figures.items()):
            raise InputError(f"{row.place}: {name!r} looks like a row of totals; delete it, or {remedy}")
        else:
            yield f"{row.place}: {name!r} is named like a total, and is read like any other row"
