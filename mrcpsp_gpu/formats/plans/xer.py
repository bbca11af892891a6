"""The text of an .xer file, and those of its tables that MPXJ passes over."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.text import decode, fault


def text_of_xer(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    try:
        text = decode(data, name, encoding)
    except InputError:
        if encoding or b"\0" in data:
            raise
        page = _code_page(data)
        text = data.decode(page, "replace").replace("\r\n", "\n").replace("\r", "\n")
        notes.append(
            f"{name} does not say its code page, and is read as {page}; if names look wrong, give --encoding"
        )
    if not text.startswith("ERMHDR"):
        raise fault(name, 1, "an .xer file begins with ERMHDR")
    if not text.rstrip().endswith("%E"):
        notes.append(f"{name} does not end with %E, as P6's exports do, and so may be cut short")
    return "\n".join(line.rstrip(" ") for line in text.split("\n"))


def _code_page(data: bytes) -> str:
    """Cyrillic words are whole runs of letters beyond ASCII.

    Western ones have one or two among the others.
    """
    runs = [*map(len, re.findall(rb"[\xc0-\xff]+", data))]
    return "cp1251" if 2 * sum(run for run in runs if run > 2) > sum(runs) else "cp1252"


def rows_of(text: str, table: str) -> Iterator[dict[str, str]]:
    if found := re.search(rf"^%T\t{table}\t*\n%F\t(.*)\n((?:%R\t.*\n)*)", text, re.MULTILINE):
        for line in found[2].split("\n")[:-1]:
            yield dict(zip(found[1].split("\t"), line.split("\t")[1:], strict=False))


def levelled_resources(text: str, project: int) -> set[int] | None:
    """The IDs of those that P6 levels in that project; None for all."""
    for options in rows_of(text, "SCHEDOPTIONS"):
        if options.get("proj_id") == str(project) and options.get("level_all_rsrc_flag") == "N":
            own = (
                row.get("rsrc_id", "")
                for row in rows_of(text, "RSRCLEVELLIST")
                if row.get("schedoptions_id") == options.get("schedoptions_id")
            )
            return {int(key) for key in own if key.isdecimal()}
    return None
