"""Compiles the native backend, once per instruction set. A failed compile leaves the NumPy backend."""

import os
import platform
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("mrcpsp_gpu")
HEADERS = [str(path) for path in PACKAGE.rglob("*") if path.suffix in (".cu", ".cuh", ".h")]
FLAGS = ["-std=c++17", "-O3", "-g0", "-pthread", "-fvisibility=hidden", "-fno-strict-aliasing", "-Wno-psabi"]
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
TARGETS = {"baseline": []}
if platform.machine().lower() in ("x86_64", "amd64") and "universal" not in sysconfig.get_platform():
    TARGETS |= {"avx2": AVX2, "avx512": [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512vl", "-mavx512dq"]}
if only := os.environ.get("MRCPSP_BUILD"):  # a quicker install
    TARGETS = {name: flags for name, flags in TARGETS.items() if name in ("baseline", only)}


class Build(build_ext):
    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def get_export_symbols(self, extension):
        return []  # These are plain shared libraries for ctypes, with no module initialiser.


setup(
    cmdclass={"build_ext": Build},
    ext_modules=[
        Extension(
            f"mrcpsp_gpu.native._{name}",
            [str(PACKAGE / "native" / f"{name}.cpp")],
            depends=HEADERS,
            extra_compile_args=FLAGS + flags,
            extra_link_args=["-pthread"],
            language="c++",
            optional=True,
        )
        for name, flags in TARGETS.items()
    ],
)
