"""Reading and writing projects. The file's extension picks the format, and its contents do otherwise."""

from __future__ import annotations

import glob
import gzip
import hashlib
import logging
import os
from dataclasses import replace
from typing import NamedTuple

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats import foreign, precedence, progen
from mrcpsp_gpu.formats.output import write_atomically
from mrcpsp_gpu.formats.text import Source, decode, fault, path_text, read_bytes
from mrcpsp_gpu.model.builder import Model, as_project
from mrcpsp_gpu.model.project import Project

log = logging.getLogger("mrcpsp_gpu")
FORMATS = ("sch", "sm", "mm", "rcp", "json", "xlsx")
TABLES = ("activities", "links", "resources")
_BENCHMARK_READERS = {
    "sch": progen.parse,
    "sm": precedence.parse_psplib,
    "mm": precedence.parse_psplib,
    "rcp": precedence.parse_patterson,
}


class Document(NamedTuple):
    """A project's bytes, which can be parsed anywhere."""

    name: str
    format: str | None
    parts: dict[str, bytes]  # by file: one, or the tables of a folder

    def digest(self) -> str:
        return hashlib.sha256(b"\0".join(self.parts.values())).hexdigest()[:32]


def read(path: Source, *, format: str | None = None, encoding: str | None = None) -> Project:
    """Reads a file, perhaps gzipped, a folder of three CSV files, or "-" for standard input."""
    project = parse(load(path, format), encoding)
    for note in project.notes:
        log.warning("%s", note)
    return project


def format_of(path: Source) -> str | None:
    extension = os.path.splitext(path_text(path).lower().removesuffix(".gz"))[1][1:]
    return extension if extension in FORMATS else None


def table_files(folder: Source) -> dict[str, str]:
    """The paths of those of the three tables that the folder holds."""
    found: dict[str, str] = {}
    for name in sorted(os.listdir(folder)):
        stem, extension = os.path.splitext(name.lower().removesuffix(".gz"))
        if stem in TABLES and extension in (".csv", ".tsv"):
            if stem in found:
                raise fault(
                    os.fspath(folder), None, f"both {os.path.basename(found[stem])} and {name} are there"
                )
            found[stem] = os.path.join(folder, name)
    return found


def load(path: Source, format: str | None = None) -> Document:
    name = path_text(path)
    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    if not os.path.isdir(name):
        return Document(name, format.lower() if format else format_of(name), {name: read_bytes(name)})
    try:
        files = table_files(name)
    except OSError as error:
        raise fault(name, None, f"cannot be read: {error.strerror}") from None
    if missing := [f"{table}.csv" for table in TABLES if table not in files]:
        hint = "" if files else "; to solve a folder of projects, use batch"
        raise fault(name, None, f"the folder has no {', '.join(missing)}{hint}")
    return Document(name, "csv", {files[table]: read_bytes(files[table]) for table in TABLES})


def parse(document: Document, encoding: str | None = None) -> Project:
    try:
        project = _parse(document, encoding)
    except InputError:
        kind = document.format != "csv" and foreign.what_it_is(next(iter(document.parts.values())))
        if kind:
            raise fault(document.name, None, f"cannot be read as a project: this is {kind}") from None
        raise
    return replace(project, name=document.name, notes=(*_unread_tables(document), *project.notes))


def _unread_tables(document: Document) -> list[str]:
    files = (
        glob.glob(os.path.join(glob.escape(document.name), "*.[cC][sS][vV]"))
        if document.format == "csv"
        else []
    )
    return [f"{file}: passed over" for file in sorted(files) if file not in document.parts]


def _parse(document: Document, encoding: str | None) -> Project:
    name, data = document.name, next(iter(document.parts.values()))
    if not data and document.format != "csv":
        raise fault(name, None, "the file is empty")
    format = document.format or _recognise(data, name)
    if format in _BENCHMARK_READERS:
        project = _BENCHMARK_READERS[format](decode(data, name, encoding, names_matter=False), name)
    elif format == "json":
        from mrcpsp_gpu.formats import project_json

        project = project_json.parse(decode(data, name, encoding), name)
    else:
        from mrcpsp_gpu.formats import sheets, tables

        if format == "csv":
            grids = [
                sheets.read_csv(decode(part, file, encoding), file) for file, part in document.parts.items()
            ]
        else:
            grids = sheets.read_workbook(data, name, TABLES)
        project = tables.parse(*grids)
    return project


def _recognise(data: bytes, name: str) -> str:
    if data.startswith(b"PK\x03\x04"):
        return "xlsx"
    if name.lower().endswith(".csv"):
        raise fault(name, None, "give the folder that holds activities.csv, links.csv and resources.csv")
    head = decode(data, name, names_matter=False)[: 1 << 16].lstrip().lower()
    if head.startswith("{"):
        return "json"
    if "precedence" in head:
        return "mm"
    if "[" in head:
        return "sch"
    if head[:1].isdigit():
        return "rcp"
    raise fault(name, None, f"not a project in any known format ({', '.join(FORMATS)})")


def write(project: Project | Model, path: Source) -> list[str]:
    """Writes a file, or a folder of CSV files if the path has no extension.

    Raises `InputError` if the format cannot hold the project's meaning. Returns notes on what else,
    such as names, it could not keep.
    """
    from mrcpsp_gpu.formats import benchmark_form, project_json, sheets, tables

    project, name, format = as_project(project), path_text(path), format_of(path)
    notes: list[str] = []
    if format is None:
        if os.path.splitext(name)[1] and not os.path.isdir(name):
            raise fault(
                name, None, f"the extension must be one of .{', .'.join(FORMATS)}, or none for a CSV folder"
            )
        sheets.write_csv_folder(name, tables.render(project))
        return notes
    if format == "xlsx":
        data = sheets.workbook_bytes(tables.render(project))
    elif format == "json":
        data = project_json.render(project).encode()
    else:
        text, notes = benchmark_form.render(project, format)
        data = text.encode()
    write_atomically(name, gzip.compress(data, mtime=0) if name.lower().endswith(".gz") else data)
    return notes
