"""Reads a grid as records: finds the header, matches its columns, and reads cells as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import time, timedelta
from fractions import Fraction
from itertools import islice
from numbers import Real
from typing import Any

from mrcpsp_gpu.errors import InputError, at_place
from mrcpsp_gpu.formats.tables.sheets import HEAD_ROWS, Grid
from mrcpsp_gpu.model.builder import unknown
from mrcpsp_gpu.model.timing import WORKING_DAY
from mrcpsp_gpu.model.units import as_span

_PLAIN = re.compile(r"([+-]?\d{1,20})(?:[.,](?:0{0,2}|0{4,}))?")
_GROUPED = re.compile(
    r"[+-]?\d{1,3}(?:(?:[\s'’]\d{3})+(?:[.,]0+)?|(?:,\d{3})+\.0+|(?:\.\d{3})+,0+|(?:,\d{3}){2,}|(?:\.\d{3}){2,})"
)
_SCIENTIFIC = re.compile(r"[+-]?\d(?:[.,]\d{0,4}0*)?[eE]\+?[01]?\d")  # with more digits it may be rounded
_NOISY = re.compile(r"[+-]?\d{1,9}[.,](?:0{6,}|9{6,})\d{0,9}")  # a whole number after a formula's rounding
_NOTES = re.compile(r"(?:note|remark|comment|description)s?")
_DECIMAL = re.compile(r"[+-]?\d{0,20}[.,]\d{1,6}")
_YES = ("yes", "y", "true", "1", "x", "ja", "oui", "sí", "wahr", "vrai")
_NO = ("no", "n", "false", "0", "", "nein", "non", "falsch", "faux")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def heading_key(cell: Any) -> str:
    return re.sub(r"[\s_-]+", " ", text_of(cell)).casefold()


def text_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")


class Record:
    def __init__(self, grid: str, row: int, cells: dict[str, Any]) -> None:
        self.place, self.cells = f"{grid}, row {row}", cells

    def located(self) -> AbstractContextManager[None]:
        return at_place(self.place)

    def text(self, column: str) -> str:
        return text_of(self.cells.get(column))

    def number(self, column: str) -> Any:
        """None for an empty cell. A workbook's own numbers pass as they are, for the model to check."""
        if isinstance(value := self.value(column), str | Fraction):
            raise InputError(f"column {column!r} needs a whole number, not {self.cells[column]!r:.40}")
        return value

    def value(self, column: str) -> Any:
        """A number if it is one, and otherwise what may be a length, a date or a share."""
        cell = self.cells.get(column)
        if isinstance(cell, time):
            return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
        if not isinstance(cell, str):
            return cell
        text = cell.replace("−", "-")
        if plain := _PLAIN.fullmatch(text):
            return int(plain[1])
        if len(text) < 40 and _GROUPED.fullmatch(text):
            whole = text if re.search(r"(\D)\d{3}\1\d{3}$", text) else re.sub(r"[.,]0+$", "", text)
            return int(re.sub(r"[^\d-]", "", whole))
        if _SCIENTIFIC.fullmatch(text):
            return value.numerator if (value := Fraction(text.replace(",", "."))).denominator == 1 else value
        if _AMBIGUOUS.fullmatch(text):
            raise InputError(
                f"{cell!r} in column {column!r} could be thousands or a fraction; leave out the separator"
            )
        if _NOISY.fullmatch(text):
            return float(text.replace(",", "."))
        if zeros := re.fullmatch(r"([+-]?\d{1,20})[.,]000", text):
            return int(zeros[1])
        return Fraction(text.replace(",", ".")) if _DECIMAL.fullmatch(text) else cell

    def flag(self, column: str) -> bool:
        text = self.text(column).lower()
        if text not in _YES + _NO:
            raise InputError(f"column {column!r} needs yes or no, not {text!r:.40}")
        return text in _YES

    def magnitude(self, column: str) -> float:
        """Of a number or a length, to tell a sum by."""
        value = self.value(column)
        if span := as_span(value, column):
            return float(span.in_minutes(WORKING_DAY) / WORKING_DAY)
        return float(value) if isinstance(value, Real) else 0

    def required(self, column: str) -> Any:
        if self.cells.get(column) is None:
            raise InputError(f"the cell in column {column!r} is empty")
        return self.cells[column]


def records(
    grid: Grid, required: Sequence[str], optional: Sequence[str], named: Mapping[str, str] | None = None
) -> Iterator[Record]:
    """`named` maps further headings, which match exactly or else in any case, to their columns' names."""
    fixed = {heading_key(column): column for column in (*required, *optional)}
    header: list[Any] | None = None
    titles = []
    for number, cells in islice(grid.rows, HEAD_ROWS):
        if sum(heading_key(cell) in fixed for cell in cells) >= min(2, len(required) + len(optional)):
            header = cells
            break
        titles.append((number, cells))
    if header is None:
        first = f"; it begins with {', '.join(map(text_of, titles[0][1]))[:80]!r}" if titles else ""
        raise InputError(
            f"{grid.name}: no header row with the columns {', '.join([*required, *optional[:1]])}{first}"
        )
    for above, cells in titles:
        if sum(cell is not None for cell in cells) >= max(3, len(header) // 2) and any(
            text_of(x).isdigit() for x in cells
        ):
            raise InputError(f"{grid.name}, row {above}: this looks like data, but it is above the header")
        title = " ".join(text_of(cell) for cell in cells if cell is not None)
        grid.notes.append(f"{grid.name}, row {above}: passed over {title[:60]!r}, above the header")

    with Record(grid.name, number, {}).located():
        columns = [None if cell is None else _column(cell, fixed, named or {}) for cell in header]
        for column in filter(None, columns):
            if columns.count(column) > 1:
                raise InputError(f"the column {column!r} is repeated")
        if missing := [column for column in required if column not in columns]:
            raise InputError(f"the column {missing[0]!r} is missing")
    grid.columns = list(filter(None, columns))
    for number, cells in grid.rows:
        if cells == header:  # repeated on a new page, or merged over two rows
            continue
        values = {
            column: cell for column, cell in zip(columns, cells, strict=False) if column and cell is not None
        }
        if len(values) < len(cells) - cells.count(None):
            raise InputError(f"{grid.name}, row {number}: a cell has no heading above it")
        yield Record(grid.name, number, values)


def _column(cell: Any, fixed: Mapping[str, str], named: Mapping[str, str]) -> str:
    key, text = heading_key(cell), text_of(cell)
    if key in fixed or text in named:
        return fixed.get(key) or named[text]
    alike = {column for heading, column in named.items() if heading_key(heading) == key}
    if not alike and _NOTES.fullmatch(key):
        return text  # for people only
    if len(alike) != 1:
        raise unknown("column", text, [*fixed.values(), *named])
    return alike.pop()
