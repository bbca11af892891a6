"""Large projects, improved by solving pieces of them as small ones, several at once."""

from mrcpsp_gpu.search.pieces.parts import Parts
from mrcpsp_gpu.search.pieces.windows import Windows

__all__ = ["Parts", "Windows"]
