"""The bound that the paper measures makespans against."""

from __future__ import annotations

from cpu_fallback.windows import DEAD
from mrcpsp_gpu.compile.timed import pack_any
from mrcpsp_gpu.errors import Infeasible
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.search.root.bounds import mode_paths


def mode_path_bound(project: Project) -> int | None:
    """The longest path, with one earliest start for each activity and mode; None if it has no end."""
    try:
        packing = pack_any(project)
    except Infeasible:
        return None
    bound = int(mode_paths(packing.instance)[0][packing.instance.first[-2] :].min())
    return None if bound == DEAD else packing.makespan(bound)
