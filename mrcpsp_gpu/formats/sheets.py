"""Grids of cells, in CSV files and workbooks. Text that goes into one stays text."""

from __future__ import annotations

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, tee
from typing import Any, NamedTuple

from mrcpsp_gpu.errors import InputError, require
from mrcpsp_gpu.formats.output import write_together
from mrcpsp_gpu.formats.text import fault, too_large
from mrcpsp_gpu.model import limits

Rows = Sequence[Sequence[Any]]
HEAD_ROWS = 30  # a header is looked for among this many rows that are not empty
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_FORMULA_TAG = re.compile(rb"[<:]f[ >/]")
_QUOTED = re.compile(r"'+[=+\-@\t\r]")


class Grid(NamedTuple):
    name: str  # the file, and the sheet if there is one
    rows: Iterator[tuple[int, list[Any]]]  # each row that is not empty, with its number; empty cells are None


def _tidy(row: Sequence[Any]) -> list[Any]:
    cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in row]
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def read_csv(text: str, name: str) -> Grid:
    def reader(source: str, separator: str) -> Any:
        return csv.reader(
            io.StringIO(source), delimiter=separator, skipinitialspace=True, strict=source is text
        )

    def regularity(separator: str) -> tuple[int, int]:
        """Rows that share the commonest number of cells, if that is more than one."""
        try:
            widths = [
                len(row) for row in islice(filter(any, reader(text[: 1 << 16] + "\n", separator)), HEAD_ROWS)
            ]
        except csv.Error:
            return 0, 0
        return max(((widths.count(width), width) for width in widths if width > 1), default=(0, 0))

    def rows() -> Iterator[tuple[int, list[Any]]]:
        source = reader(text, max(",;\t|", key=regularity))
        try:
            for row in source:
                if cells := _tidy(row):
                    yield (
                        source.line_num,
                        [cell[1:] if cell and _QUOTED.match(cell) else cell for cell in cells],
                    )
        except csv.Error as error:
            raise fault(name, source.line_num, f"not valid CSV: {error}") from None

    return Grid(name, rows())


def csv_bytes(rows: Rows, mark: bool = True) -> bytes:
    """An apostrophe guards text that a spreadsheet would run, and a byte-order mark tells it the encoding."""
    text = io.StringIO()
    guarded = (
        [f"'{x}" if isinstance(x, str) and _FORMULA_START.match(x) else x for x in row] for row in rows
    )
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue().encode(
        "utf-8-sig" if mark and not text.getvalue().isascii() else "utf-8", "replace"
    )


def write_csv_folder(folder: str, sheets: Mapping[str, Rows]) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
        present = {name.lower(): name for name in os.listdir(folder)}
    except OSError as error:
        raise fault(folder, None, f"cannot be written: {error.strerror}") from None
    files = {f"{title.lower()}.csv": csv_bytes(rows) for title, rows in sheets.items()}
    write_together({os.path.join(folder, present.get(name, name)): data for name, data in files.items()})


def read_workbook(data: bytes, name: str, titles: Sequence[str]) -> list[Grid]:
    openpyxl = require("openpyxl", "excel")

    def opened(values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)

    def cells(book: Any, title: str) -> Iterator[Sequence[Any]]:
        book[title].reset_dimensions()  # the stated size may be wrong either way
        return book[title].iter_rows()

    def rows(title: str) -> Iterator[tuple[int, list[Any]]]:
        try:
            both = (cells(book, title), cells(formulas, title)) if formulas else tee(cells(book, title))
            for number, (row, written) in enumerate(zip(*both, strict=True), 1):
                for cell, source in zip(row, written, strict=True):
                    unsaved = source.data_type == "f" and cell.value is None and cell.data_type != "str"
                    if unsaved or cell.data_type == "e":
                        cause = (
                            "a formula with no saved value; open the workbook and save it"
                            if unsaved
                            else cell.value
                        )
                        raise InputError(f"{name}, sheet {title}, cell {source.coordinate}: {cause}")
                if values := _tidy([cell.value for cell in row]):
                    yield number, values
        except InputError:
            raise
        except Exception as error:
            raise fault(name, None, f"sheet {title} is damaged ({error})") from None

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
                raise too_large(name)
            computed = any(_FORMULA_TAG.search(archive.read(entry)) for entry in archive.namelist())
        book, formulas = opened(True), computed and opened(False)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise fault(name, None, f"not a readable .xlsx workbook ({error})") from None
    grids = []
    for wanted in titles:
        found = [title for title in book.sheetnames if title.strip().lower() == wanted]
        if len(found) != 1:
            raise fault(
                name,
                None,
                f"it needs one sheet called {wanted.title()}, and has {', '.join(book.sheetnames)}",
            )
        grids.append(Grid(f"{name}, sheet {found[0]}", rows(found[0])))
    return grids


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                cell = sheet.cell(r, c, value)
                if isinstance(value, str):
                    cell.data_type, cell.quotePrefix = "s", bool(_FORMULA_START.match(value))
        for heading, column in zip(sheet[1], zip(*rows, strict=True), strict=True):
            heading.font = openpyxl.styles.Font(bold=True)
            sheet.column_dimensions[heading.column_letter].width = min(
                50, 3 + max(len(str(x or "")) for x in column)
            )
        sheet.freeze_panes = "A2"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
