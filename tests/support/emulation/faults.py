"""Puts the stand-in for CuPy into child processes, sound or with one fault."""

import os
import sys
import time
from pathlib import Path

from tests.support import ROOT

FAULTS = ("slow compile", "hang", "error", "no memory", "rubbish", "rubbish later")


def start_line(start, notes, fault=None, devices=1):
    """`start` with the stand-in installed first. Launches and faults leave files in the folder `notes`."""
    prelude = (
        f"sys.path.append({str(ROOT)!r}); from tests.support.emulation.faults import install; "
        f"install({str(notes)!r}, {fault!r}, {devices}); "
    )
    return start.replace("from mrcpsp_gpu", prelude + "from mrcpsp_gpu", 1)


def install(notes, fault, devices):
    from mrcpsp_gpu.backends import compiled, selftest
    from tests.support.emulation import cupy

    sys.modules["cupy"], cupy.state.devices = cupy, devices
    get_function, get, testing = cupy.RawModule.get_function, cupy.ndarray.get, []

    def strike(*kinds):
        if struck := fault in kinds and (fault == "rubbish" or not testing):
            Path(notes, "struck").touch()
        return struck

    def function(module, name):
        if strike("slow compile"):
            time.sleep(60)
        kernel = get_function(module, name)

        def launch(*arguments):
            if strike("hang"):
                time.sleep(3600)
            if strike("error"):
                raise cupy.CUDARuntimeError(700)
            if not testing:
                Path(notes, f"{cupy.Device().id}-{os.getpid()}-{name}").touch()
            kernel(*arguments)

        return launch

    def download(array):
        values = get(array)
        # Schedules come back as bytes; all starts at 0 would be a new record.
        return (
            0 * values if strike("rubbish") or (values.itemsize == 1 and strike("rubbish later")) else values
        )

    def self_test(*arguments):
        """It takes the emulated device seconds, so only the fault that it should find gets a real one."""
        testing.append(True)
        try:
            return real_test(*arguments) if fault == "rubbish" else None
        finally:
            testing.clear()

    def claim(*arguments, **options):
        cupy.state.memory *= not strike("no memory")
        return real_claim(*arguments, **options)

    real_test, real_claim = selftest.self_test, compiled.CompiledBackend.claim
    cupy.RawModule.get_function, cupy.ndarray.get = function, download
    selftest.self_test, compiled.CompiledBackend.claim = self_test, claim
