"""The one place where a file's bytes become text: size limits, gzip, encodings and line ends."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from typing import IO

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model import limits

NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # letters that it cannot hold
Source = str | os.PathLike[str]
CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def fault(name: str, line: int | None, cause: str) -> InputError:
    return InputError(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")


def path_text(path: Source) -> str:
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"expected the path of a file, not {path!r:.60}")
    return os.fsdecode(path)


def too_large(name: str) -> InputError:
    return fault(name, None, f"the contents are past the limit of {limits.FILE_BYTES >> 20} MB")


def read_bytes(path: Source) -> bytes:
    """A file's contents, unpacked if gzipped. "-" is standard input."""
    name = path_text(path)
    try:
        if name == "-":
            return unpack(_bounded(sys.stdin.buffer, name), name)
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > limits.FILE_BYTES:
                raise too_large(name)
            return unpack(_bounded(file, name), name)
    except OSError as error:
        raise fault(name, None, f"cannot be read: {error.strerror or error}") from None


def unpack(data: bytes, name: str) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            size = 0  # measured first, so that refusing a huge file takes no memory
            while chunk := stream.read(CHUNK):
                if (size := size + len(chunk)) > limits.FILE_BYTES:
                    raise too_large(name)
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise fault(name, None, f"the gzip data is cut short or damaged ({error})") from None


def _bounded(stream: IO[bytes], name: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(CHUNK):
        chunks.append(chunk)
        if (size := size + len(chunk)) > limits.FILE_BYTES:
            raise too_large(name)
    return b"".join(chunks)


def decode(data: bytes, name: str, encoding: str | None = None, *, names_matter: bool = True) -> str:
    """Text with "\\n" line ends. A byte-order mark wins over `encoding`.

    A file that is not Unicode does not say which code page it is in. Where only its numbers matter, any
    will do. Where it holds names, it is read as Windows-1252 if its words look Western European in that.
    """
    if not isinstance(encoding, str | None):
        raise InputError(f"an encoding is given by name, not as {type(encoding).__name__}")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(codec or "utf-8")
    except (LookupError, TypeError):
        raise fault(name, None, f"unknown encoding {codec!r}") from None
    except UnicodeDecodeError as error:
        if codec:
            raise fault(name, None, f"not valid {codec} at byte {error.start}") from None
        text = _western(data, name) if names_matter else data.decode("latin-1")
    except ValueError:
        raise fault(name, None, f"not valid {codec!r}") from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\0 \n").lstrip("\ufeff") + "\n"
    if "\0" in text:
        raise fault(name, None, "this is not a text file")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:512]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


_ACCENTS = "À-ÖØ-öø-ÿŒœ"
# Other code pages, read as Windows-1252, give runs of accents, or signs and stray capitals within words.
_NOT_WESTERN = re.compile(
    rf"[{_ACCENTS}]{{3}}|[^\0-\x7f{_ACCENTS}\xa0€£°²³§«»–—‘’“”…×·µ½¼¾©®ºª¿¡]|[a-z][À-ÖØ-Þ]"
    rf"|[A-Za-z{_ACCENTS}][£°²³§«»“”…·½¼¾©®ºª¿¡][A-Za-z{_ACCENTS}]|(?<![A-Za-z])[{_ACCENTS}]{{2}}(?![A-Za-z])"
)


def _western(data: bytes, name: str) -> str:
    text = data.decode("cp1252", errors="replace")
    if odd := _NOT_WESTERN.search(text):
        raise fault(
            name,
            data.count(b"\n", 0, odd.start()) + 1,
            "the text is in an unknown code page; save it as UTF-8, "
            "or name the code page, as in --encoding cp1251",
        )
    return text
