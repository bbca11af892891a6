"""Writes files so that a reader sees the old contents or the new, and never a part."""

from __future__ import annotations

import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

from mrcpsp_gpu.formats.text import Source, fault


@contextmanager
def _draft_of(path: Source) -> Iterator[tuple[str, str]]:
    """A free name beside the file, and the file itself behind any link."""
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".mrcpsp-{os.urandom(6).hex()}.tmp")
    try:
        yield draft, target
    except OSError as error:
        raise fault(os.fspath(path), None, f"cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            os.unlink(draft)


def write_together(files: Mapping[str, bytes]) -> None:
    """No file is replaced until all of them are on the disk."""
    (path, data), *rest = files.items()
    with _draft_of(path) as (draft, target):
        if os.path.exists(target) and not os.path.isfile(target):
            raise OSError(0, "it is not a regular file")
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        if rest:
            write_together(dict(rest))
        os.replace(draft, target)


def write_atomically(path: Source, data: bytes) -> None:
    write_together({os.fspath(path): data})


def check_writable(path: Source, *inputs: Source) -> None:
    """Refuses, before any work is done, an output that cannot be written or that is one of the inputs."""
    name = os.fspath(path)
    folder = os.path.dirname(os.path.realpath(name))
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        raise fault(name, None, "cannot be written: its folder is missing or read-only")
    for source in inputs:
        with suppress(OSError):
            own = os.fstat(sys.stdin.fileno()) if source == "-" and sys.stdin else os.stat(source)
            if os.path.samestat(os.stat(name), own):
                raise fault(name, None, "this is an input, and would be overwritten")


def check_outputs(paths: Iterable[str | None], *inputs: Source) -> None:
    """The same for the files of one command. It also tries to write beside each."""
    targets = set()
    for path in filter(None, paths):
        check_writable(path, *inputs)
        with _draft_of(path) as (draft, target):
            if target in targets:
                raise OSError(0, "it is given for two outputs")
            with suppress(FileNotFoundError):
                if not stat.S_ISREG(os.stat(target).st_mode):
                    raise OSError(0, "it is not a regular file")
            with open(draft, "xb", buffering=0) as file:
                file.write(b"\n")
        targets.add(target)
