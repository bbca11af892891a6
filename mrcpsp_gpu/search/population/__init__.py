"""A genetic search over schedules. It proves nothing, but comes near the best makespans of large projects."""

from mrcpsp_gpu.search.population.search import Population

__all__ = ["Population"]
