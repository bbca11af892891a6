"""Branch-and-bound on the backend's lanes."""

from mrcpsp_gpu.search.dives.roaming import Roaming
from mrcpsp_gpu.search.dives.search import Dives

__all__ = ["Dives", "Roaming"]
