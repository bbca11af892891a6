"""Compiles device source for the host. EMULATION_SANITIZER names a sanitizer to build with."""

import ctypes
import hashlib
import os
import re
import subprocess
from functools import cache
from pathlib import Path

from mrcpsp_gpu import kernels

PRELUDE = Path(__file__).with_name("device.h")
CACHE = Path(__file__).parents[3] / "build" / "emulation"
# A device faults on a misaligned access, which the host would let pass.
SANITIZERS = {"thread": "thread", "address": "address,alignment,bounds,shift-exponent"}


def declared(code):
    """The threads that each kernel of this source is bounded to."""
    constants = dict(re.findall(r"constexpr int (\w+_THREADS) = (\d+);", code))
    return {
        name: int(constants[bound]) for bound, name in re.findall(r"KERNEL\((\w+_THREADS)\)\s+(\w+)\(", code)
    }


@cache
def compile_source(code):
    """For each instance's name: its launcher, its argument types and its threads."""
    bounds = declared(code)
    names = {kernels.instance_name(k, t): k for k in bounds for t in kernels.KERNELS[k].types}
    exports = "".join(f"EXPORT_KERNEL({number}, {name})\n" for number, name in enumerate(names))
    text = PRELUDE.read_text() + code + exports
    flags = ["-std=c++17", "-O1", "-fPIC", "-shared", "-pthread", "-fno-strict-aliasing", "-fno-gnu-unique"]
    if sanitizer := os.environ.get("EMULATION_SANITIZER"):
        flags += ["-g1", f"-fsanitize={SANITIZERS[sanitizer]}", "-fno-sanitize-recover=all"]
    path = CACHE / f"{hashlib.sha256(f'{flags}{text}'.encode()).hexdigest()[:24]}.so"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        plain = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
        subprocess.run(
            ["g++", *flags, "-x", "c++", "-", "-o", draft], input=text.encode(), check=True, env=plain
        )
        draft.replace(path)
    library, found = ctypes.CDLL(str(path)), {}
    for number, (name, kernel) in enumerate(names.items()):
        signature, launch = library[f"signature_{number}"], library[f"launch_{number}"]
        signature.restype, launch.argtypes = ctypes.c_char_p, [ctypes.c_int64, ctypes.c_int, ctypes.c_void_p]
        found[name] = launch, signature().decode().split(), bounds[kernel]
    return found
