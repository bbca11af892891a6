"""Clause learning on the host's threads."""

from mrcpsp_gpu.search.learning.search import Learning

__all__ = ["Learning"]
