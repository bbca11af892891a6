"""What is settled before any search: the packed arrays, reductions, first bounds and plain reasons."""

from mrcpsp_gpu.search.root.matrix import Root, examine_root, lag_cycle

__all__ = ["Root", "examine_root", "lag_cycle"]
