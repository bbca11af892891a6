"""Starts Java for MPXJ, and opens MS Project and P6 files with it."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from mrcpsp_gpu.errors import InputError, MissingExtraError, require
from mrcpsp_gpu.formats.text import decode, fault

NO_JAVA = (
    "MS Project and P6 files need a Java runtime: install one, as with "
    "'apt install default-jre-headless' or from adoptium.net, and set JAVA_HOME if it is not found"
)
_OPTIONS = (
    "-Xrs",  # Ctrl-C stays Python's
    "-Djava.awt.headless=true",
    "-XX:TieredStopAtLevel=1",  # a short job, which would otherwise compile on the search's cores
    "-XX:+UseSerialGC",
    "-Dlog4j2.loggerContextFactory=org.apache.logging.log4j.simple.SimpleLoggerContextFactory",
    "-Dlog4j2.simplelogLevel=OFF",
)
_PROLOG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
# P6 writes numbers as its computer does, and MPXJ drops those with a decimal comma.
_DECIMAL_COMMA = re.compile(
    r"((?:Duration|Units|Lag|PerTime|Complete|Cost|PerUnit|Float)>-?\d+),(?=[\dE-]+</)"
)
_READERS = {
    "Project": "mspdi.MSPDIReader",
    "APIBusinessObjects": "primavera.PrimaveraPMFileReader",
    "BusinessObjects": "primavera.PrimaveraPMFileReader",
}
_starting = threading.Lock()


def java(name: str) -> Any:
    """A class, by a name such as java.util.List, or one under org.mpxj."""
    jpype = require("jpype", "plans")
    with _starting:
        require("mpxj", "plans")
        if not jpype.isJVMStarted():
            try:
                jpype.startJVM(*_OPTIONS, convertStrings=True, interrupt=False)
            except (OSError, ValueError, RuntimeError) as error:
                raise MissingExtraError(NO_JAVA) from error
    return jpype.JClass(name if name.startswith("java.") else f"org.mpxj.{name}")


def describe() -> str:
    return f"MPXJ on Java {java('java.lang.System').getProperty('java.version')}"


@contextmanager
def failing_as(name: str, cause: str) -> Iterator[None]:
    failure = java("java.lang.Throwable")
    try:
        yield
    except failure as error:
        while error.getCause():
            error = error.getCause()
        raise fault(name, None, f"{cause} ({str(error.getMessage() or error)[:200]})") from None


def to_python(moment: Any) -> datetime | None:
    return None if moment is None else datetime.fromisoformat(str(moment)[:19])


def to_java(moment: datetime) -> Any:
    return java("java.time.LocalDateTime").parse(moment.isoformat())


def open_projects(data: bytes, format: str, name: str, encoding: str | None, notes: list[str]) -> list[Any]:
    if format == "mpp":
        reader = java("mpp.MPPReader")()
        reader.setReadPresentationData(False)
    elif format == "xer":
        data, reader = (
            _xer_text(data, name, encoding, notes).encode(),
            java("primavera.PrimaveraXERFileReader")(),
        )
        reader.setCharset(java("java.nio.charset.StandardCharsets").UTF_8)
    else:
        text, root = _xml_text(data, name, encoding)
        data, reader = text.encode(), java(_READERS[root])()
    with failing_as(name, f"not a readable .{format} file"):
        projects = [*reader.readAll(java("java.io.ByteArrayInputStream")(data))]
        errors = {str(error) for project in projects for error in project.getIgnoredErrors()}
    notes += [f"{name}: passed over a damaged part ({error[:200]})" for error in sorted(errors)]
    return projects


def _xer_text(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    try:
        text = decode(data, name, encoding)
    except InputError:
        if encoding or b"\0" in data:
            raise
        text = decode(data.replace(b"\x98", b"?"), name, "cp1251")
        notes.append(
            f"{name} does not say its code page, and is read as cp1251; if names look wrong, give --encoding"
        )
    if not text.startswith("ERMHDR"):
        raise fault(name, 1, "an .xer file begins with ERMHDR")
    if not text.rstrip().endswith("%E"):
        notes.append(f"{name} does not end with %E, as P6's exports do, and so may be cut short")
    return "\n".join(line.rstrip(" ") for line in text.split("\n"))


def _xml_text(data: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The document without its prolog, and its root. With no document type, it can name no entity or file."""
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    text = None
    with suppress(InputError):
        text = decode(data, name, encoding or (declared[1].decode() if declared else None))
    text = text or decode(data, name, encoding)
    prolog = _PROLOG.match(text)
    body = text[prolog.end() if prolog else 0 :]
    if body.startswith("<!"):
        raise fault(
            name,
            None,
            "it has a document type declaration, which no plan has and which could read other files",
        )
    root = re.match(r"<(?:\w+:)?(\w+)", body)
    if not root or root[1] not in _READERS:
        raise fault(name, None, "this is not the XML of MS Project or of Primavera P6")
    body = _DECIMAL_COMMA.sub(r"\1.", body) if root[1] != "Project" else body
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}', root[1]
