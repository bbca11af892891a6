"""Saved results: JSON lines, and schedules as CSV files or workbooks."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mrcpsp_gpu.errors import InputError, require
from mrcpsp_gpu.formats import log, sheets
from mrcpsp_gpu.formats.columns import Record, records
from mrcpsp_gpu.formats.output import write_atomically
from mrcpsp_gpu.formats.project_json import loads
from mrcpsp_gpu.formats.text import Source, decode, fault, path_text, read_bytes
from mrcpsp_gpu.model.dates import ORDERS, Instant, as_instant, order_of
from mrcpsp_gpu.model.result import Assignment, Result

COLUMNS = ("activity", "mode", "start", "finish", "mode_name")
DATES = ("start_date", "finish_date")
EXTENSIONS = (".json", ".jsonl", ".csv", ".xlsx")


def extension_of(path: Source) -> str:
    extension = os.path.splitext(path_text(path))[1].lower()
    if extension not in EXTENSIONS:
        raise fault(os.fspath(path), None, "a result is saved as .json, .csv or .xlsx")
    return extension


def check_result_path(path: Source) -> None:
    """Refuses, before any work is done, a file that `write_result` could not write."""
    if extension_of(path) == ".xlsx":
        require("openpyxl", "excel")


def write_result(result: Result, path: Source) -> None:
    """JSON holds the whole result; CSV and workbooks hold its schedule."""
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    extension = extension_of(path)
    if extension.startswith(".json"):
        return write_atomically(path, (json.dumps(result.to_dict()) + "\n").encode())
    if result.schedule is None:
        raise fault(os.fspath(path), None, f"the result is {result.status}, so there is no schedule to save")
    further = [key for key in (COLUMNS[4], *DATES) if any(getattr(row, key) for row in result.schedule)]
    rows: list[list[Any]] = [
        [*COLUMNS[:4], *further],
        *([*row[:4], *(getattr(row, key) or None for key in further)] for row in result.schedule),
    ]
    return write_atomically(
        path, sheets.csv_bytes(rows) if extension == ".csv" else sheets.workbook_bytes({"Schedule": rows})
    )


def read_result(path: Source, instance: str | None = None, encoding: str | None = None) -> Result:
    """Of a file of many result lines, takes the one for `instance`. A table gives only the schedule."""
    name, instance = path_text(path), None if instance is None else path_text(instance)
    if name.lower().endswith(".jsonl"):
        lines = list(read_results(name))
        found = [line for line in lines if os.path.abspath(line.instance) == os.path.abspath(instance or "")]
        if len(lines) != 1 and len(found) != 1:
            raise fault(name, None, f"{len(found)} of its {len(lines)} results are for {instance}")
        return (found or lines)[0]
    data = read_bytes(name)
    if data.startswith(b"PK\x03\x04"):
        (grid,) = sheets.read_workbook(data, name, ["schedule"])
    elif (text := decode(data, name, encoding)).lstrip().startswith("{"):
        return _result(loads(text, name), name, None)
    else:
        grid = sheets.read_csv(text, name)
    schedule = _rows(list(records(grid, COLUMNS[:4], [COLUMNS[4], *DATES, "notes"])))
    for note in grid.notes:
        log.warning("%s", note)
    return Result(
        instance or "", "feasible", schedule=schedule, start_date=schedule[0].origin if schedule else None
    )


def _rows(table: list[Record]) -> list[Assignment]:
    """A spreadsheet may have saved the dates in its own way. Their order is the one that fits the numbers."""
    dates = []
    for row in table:
        with row.located():
            dates.append(
                {key: as_instant(row.cells[key], key) or row.cells[key] for key in DATES if key in row.cells}
            )
    instants = [date for own in dates for date in own.values() if isinstance(date, Instant)]

    def read(order: str | None) -> Iterator[Assignment]:
        for row, own in zip(table, dates, strict=True):
            with row.located():
                row.required("activity")
                fields = {column: row.number(column) for column in COLUMNS[1:4]}
                fields |= {
                    key: date.read(order, key) if isinstance(date, Instant) else date
                    for key, date in own.items()
                }
                yield Assignment.from_dict(
                    {"activity": row.text("activity"), "mode_name": row.text("mode_name"), **fields}
                )

    if not (order := order_of(instants)) and any(date.dmy != date.mdy for date in instants):
        for guess in ORDERS:
            with suppress(InputError):
                if len({row.origin for row in read(guess)}) == 1:
                    order = "" if order else guess
    return list(read(order or None))


def read_results(path: Source, *, schedules: bool = True) -> Iterator[Result]:
    """The results of a JSON lines file of any length. A torn last line is passed over."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            wide = b"\0" in file.read(4) or name.lower().endswith(".gz")
        with open(name, encoding="utf-8-sig", errors="surrogateescape") as stream:
            for number, line in enumerate(
                decode(read_bytes(name), name).splitlines(True) if wide else stream, 1
            ):
                if not line.strip("\x1a\0 \t\n"):
                    continue
                if not (wide or line.isascii()) and line.endswith("\n"):
                    line = decode(line.encode(errors="surrogateescape"), f"{name}, result {number}")
                try:
                    entry = json.loads(line)
                except (ValueError, RecursionError):
                    if not line.endswith("\n") and line.startswith("{"):
                        return
                    raise fault(name, number, "not a result line") from None
                result = _result(entry, name, number)
                yield result if schedules else replace(result, schedule=None, history=())
    except OSError as error:
        raise fault(name, None, f"cannot be read: {error.strerror}") from None


def _result(entry: Any, name: str, number: int | None) -> Result:
    try:
        return Result.from_dict(entry)
    except InputError as error:
        raise fault(name, number, str(error)) from None
