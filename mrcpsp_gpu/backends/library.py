"""Loads the best build of the native library that this CPU can run."""

from __future__ import annotations

import ctypes
import os
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from math import inf
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from cpu_fallback.schema import Array
from mrcpsp_gpu import native
from mrcpsp_gpu.errors import BackendError

BUILDS = ("baseline", "avx2", "avx512")
NOT_BUILT = "the native library was not compiled: install a C++ compiler (g++ or clang++), then reinstall"


class Library:
    """ctypes releases the GIL for the length of each call."""

    def __init__(self, build: str, path: str) -> None:
        self.build = build
        self.calls = ctypes.CDLL(path)
        pointer, word = ctypes.c_void_p, ctypes.c_int64
        self.calls.mrcpsp_kernel.argtypes, self.calls.mrcpsp_kernel.restype = [ctypes.c_char_p], pointer
        self.calls.mrcpsp_launch.argtypes = [pointer, word, word, ctypes.c_double, pointer]
        self.calls.mrcpsp_free_learner.argtypes = [pointer]
        self._entries: dict[str, int] = {}

    def launch(self, kernel: str, items: int, threads: int, words: list[int], stop_at: float = inf) -> None:
        if kernel not in self._entries:
            self._entries[kernel] = self.calls.mrcpsp_kernel(kernel.encode())
        arguments = (ctypes.c_int64 * len(words))(*words)
        self.calls.mrcpsp_launch(self._entries[kernel], items, threads, stop_at - perf_counter(), arguments)


@cache
def _open(build: str) -> Library | None:
    paths = (native.FOLDER / f"_{build}{suffix}" for suffix in EXTENSION_SUFFIXES)
    try:
        return next((Library(build, str(path)) for path in paths if path.exists()), None)
    except OSError:
        return None


@cache
def runnable_builds() -> tuple[str, ...]:
    baseline = _open("baseline")
    return BUILDS[: 1 + baseline.calls.mrcpsp_cpu_level()] if baseline else ()


def library(build: str | None = None) -> Library:
    """MRCPSP_BUILD names a build, to compare instruction sets."""
    build = build or os.environ.get("MRCPSP_BUILD")
    builds = runnable_builds()
    if build and builds and build not in builds:
        raise BackendError(f"the native build {build!r} cannot run here; these can: {', '.join(builds)}")
    for name in [build] if build and builds else reversed(builds):
        if found := _open(name):
            return found
    raise BackendError(NOT_BUILT)


def address_of(array: Array) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # read-only or empty; this way is several times slower
        return array.ctypes.data


def aligned_array(shape: tuple[int, ...], dtype: DTypeLike, make: Any = np.empty) -> Array:
    size = np.dtype(dtype).itemsize
    for length in shape:
        size *= length
    raw = make(size + 64, np.uint8)
    return np.ndarray(shape, dtype, raw, -address_of(raw) % 64)
