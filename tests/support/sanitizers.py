"""Runs Python with a sanitizer's runtime loaded, so that it can load a library built with it."""

import os
import platform
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

RUNTIMES = {"thread": "libtsan.so", "address": "libasan.so"}


def sanitized(sanitizer, *arguments):
    if sys.platform != "linux" or not shutil.which("g++"):
        pytest.skip("the sanitizers need Linux and g++")
    runtimes = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in (RUNTIMES[sanitizer], "libstdc++.so")
    ]
    if not os.path.isabs(runtimes[0]):
        pytest.skip(f"g++ has no {RUNTIMES[sanitizer]}")
    settings = {
        "LD_PRELOAD": " ".join(runtimes),
        "EMULATION_SANITIZER": sanitizer,
        "TSAN_OPTIONS": "halt_on_error=1 history_size=1",
        "ASAN_OPTIONS": "detect_leaks=0",
        "OPENBLAS_NUM_THREADS": "1",
    }
    # Older sanitizers cannot start under the wide address randomisation of newer kernels.
    fixed = ["setarch", platform.machine(), "-R"]
    if not shutil.which("setarch") or subprocess.run([*fixed, "true"], capture_output=True).returncode:
        fixed = []
    command = [*fixed, "env", *map("=".join, settings.items()), sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=800)
