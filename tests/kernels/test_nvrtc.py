"""Every kernel compiles for every architecture, and fits its launch. This needs no GPU."""

import io
import re

import pytest

from mrcpsp_gpu.backends.cuda import LANES_EACH, OPTIONS
from mrcpsp_gpu.kernels import KERNELS, device_source, instance_name
from tests.support.emulation.compiler import declared

REGISTERS, STATIC_SHARED = 65536, 48 * 1024  # of a multiprocessor, and of a block, on all of these
CUPY_OPTIONS = ("-ftz=true",)  # what RawModule adds


@pytest.mark.parametrize("architecture", ["75", "80", "86", "89", "90", "120"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_kernel_compiles_and_fits_its_launch(kernel, architecture, monkeypatch):
    compiler = pytest.importorskip("cupy.cuda.compiler")
    # CuPy keeps this function's answer by device, and so would ask the driver for one.
    choose = compiler._get_arch_for_options_for_nvrtc
    monkeypatch.setattr(compiler, choose.__name__, choose.__wrapped__)
    threads, types = KERNELS[kernel]
    names, log, source = [instance_name(kernel, name) for name in types], io.StringIO(), device_source(kernel)
    options = (*OPTIONS, *CUPY_OPTIONS, "--ptxas-options=-v")
    binary, mangled = compiler.compile_using_nvrtc(
        source, options, architecture, name_expressions=names, log_stream=log
    )
    assert binary.startswith(b"\x7fELF")
    assert declared(source)[kernel] == threads
    assert "warning" not in log.getvalue()
    for name in names:
        entry = (
            log.getvalue().split(f"Compiling entry function '{mangled[name]}'")[1].split("Compiling entry")[0]
        )
        registers = int(re.search(r"Used (\d+) registers", entry)[1])
        shared = int((re.search(r"(\d+) bytes smem", entry) or [0, 0])[1])
        assert -(-registers // 8) * 8 * threads * (LANES_EACH if kernel == "dive" else 1) <= REGISTERS
        assert shared <= STATIC_SHARED
        assert set(re.findall(r"(\d+) bytes spill", entry)) == {"0"}
