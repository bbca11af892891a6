"""Builds of the learners for the tests: one under the audit, and one under the sanitizers."""

import ctypes
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from mrcpsp_gpu.backends.library import Library
from tests.support import ROOT
from tests.support.audit.faults import FAULTS

HERE = Path(__file__).parent
CACHE = ROOT / "build" / "audit"
AUDIT = ["-O1", f'-DMRCPSP_AUDIT="{HERE / "checker.h"}"']
SANITIZERS = [
    "-O1",
    "-g1",
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
    "-D_GLIBCXX_ASSERTIONS",
]


class AuditError(AssertionError):
    pass


class Learners(Library):
    def __init__(self, path):
        super().__init__("learners", str(path))
        self.calls.audit_finding.restype = ctypes.c_char_p

    def launch(self, *arguments):
        super().launch(*arguments)
        if finding := self.calls.audit_finding():
            raise AuditError(finding.decode())

    def plant(self, name):
        """None takes the fault out again."""
        self.calls.plant_fault(1 + list(FAULTS).index(name) if name else 0)


def build(flags, faults=()):
    """The library's path. It is compiled from a copy, in which each fault waits for its number."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for part in ("kernels", "native"):
            ignore = shutil.ignore_patterns("*.so", "__pycache__")
            shutil.copytree(ROOT / "mrcpsp_gpu" / part, copy / part, ignore=ignore)
        for number, fault in enumerate(faults, 1):
            (path,) = (copy / "native").rglob(fault.file)
            right = re.compile(r"\s*".join(map(re.escape, fault.right.split())))
            assert len(right.findall(path.read_text())) == 1, fault
            wrong = fault.wrong.replace("ONE", f"int(planted_fault == {number})")
            path.write_text(right.sub(wrong, path.read_text()))
        sources = [*sorted(copy.rglob("*.*")), *sorted(HERE.glob("*.h")), HERE / "library.cpp"]
        digest = hashlib.sha256(b"".join([repr(flags).encode(), *map(Path.read_bytes, sources)]))
        library = CACHE / f"{digest.hexdigest()[:24]}.so"
        if not library.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            draft = library.with_suffix(f".{os.getpid()}")
            common = [
                "-std=c++17",
                "-fPIC",
                "-shared",
                "-pthread",
                "-fvisibility=hidden",
                "-fno-strict-aliasing",
                "-Wno-psabi",
            ]
            subprocess.run(
                ["g++", *common, *flags, "-I", copy / "native", HERE / "library.cpp", "-o", draft], check=True
            )
            draft.replace(library)
    return library
