"""The device build on real threads, under ThreadSanitizer and AddressSanitizer."""

import os
import platform
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

RUNTIMES = {"thread": "libtsan.so", "address": "libasan.so"}
CLOSURE_WITH_A_FAULT = """
import sys
import numpy as np
from tests.support.emulation import cupy
sys.modules["cupy"] = cupy
from mrcpsp_gpu.backends import cuda, samples
source = cuda.device_source("closure")
assert source.count(sys.argv[1]) == 1
cuda.device_source = lambda kernel: source.replace(*sys.argv[1:])
backend = cuda.CudaBackend()
backend.closure(backend.matrices(samples.dense_weights(np.random.default_rng(0), 1, 67)))
"""


def sanitized(sanitizer, *arguments):
    if sys.platform != "linux" or not shutil.which("g++"):
        pytest.skip("the emulated device needs Linux and g++")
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


@pytest.mark.parametrize("sanitizer", RUNTIMES)
def test_every_operation_is_clean_and_matches_numpy(sanitizer):
    run = sanitized(
        sanitizer,
        "-m",
        "pytest",
        "tests/backends/test_operations.py",
        "tests/backends/test_breeding.py",
        "-qxs",
        "-k",
        "emulated",
        "-p",
        "no:cacheprovider",
    )
    assert run.returncode == 0, run.stdout[-3000:] + run.stderr[:6000]
    assert " passed" in run.stdout and "skipped" not in run.stdout


@pytest.mark.parametrize(
    ("sanitizer", "right", "wrong", "finding"),
    [
        ("thread", "team.sync();\n      const bool cycle", "const bool cycle", "data race"),
        (
            "address",
            "y < distances.n ? distances.n - x",
            "y <= distances.n ? distances.n - x",
            "heap-buffer-overflow",
        ),
    ],
    ids=["barrier removed", "index off by one"],
)
def test_a_planted_fault_is_caught(sanitizer, right, wrong, finding):
    run = sanitized(sanitizer, "-c", CLOSURE_WITH_A_FAULT, right, wrong)
    assert run.returncode and finding in run.stderr, run.stderr[:3000]
