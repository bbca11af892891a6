"""Leaves out the arcs that others imply. In projects with many maximum lags that is most of them, and a
pass spends most of its time on arcs.
"""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

import numpy as np

from cpu_fallback.instance import Instance, no_path, path_limit
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.search.root import Root

ARCS_EACH = 3  # to an activity; with fewer there is little to gain
KEPT_SLACK = 1.5  # mean durations: an arc that is nearly tight stays, since it shows a broken lag sooner


def reduced(root: Root, backend: Backend, stop_at: float) -> Instance:
    """For a single-mode project with maximum lags: fewer arcs, and the root's orderings as arcs.

    Any schedule of the instance that it returns is one of the root's.
    """
    instance = root.instance
    if instance.calendars:
        return instance
    if (
        root.distance is None
        or len(instance.duration) > instance.size
        or len(instance.tail) < ARCS_EACH * instance.size
    ):
        return instance
    if not 0 < -int(instance.lag.min()) * instance.size <= path_limit(np.int32):
        return instance
    # The root's matrix will not do: its paths lean on the horizon and on deadlines, which members may break.
    weights = np.full((instance.size, instance.size), no_path(np.int32))
    weights[instance.tail, instance.head] = instance.lag
    before, after = root.orderings.T
    weights[before, after] = np.maximum(weights[before, after], instance.duration[before])
    tail, head = np.nonzero(weights > no_path(np.int32))
    lag = weights[tail, head]
    weights[:, 0] = no_path(np.int32)
    np.fill_diagonal(weights, 0)
    matrices = backend.matrices(weights[None])
    if backend.closure(matrices, stop_at)[0] or perf_counter() > stop_at:
        return instance
    # An arc on a longest path is as long as the distance between its ends, so all those paths stay.
    kept = backend.fetch(matrices)[0, tail, head] <= lag + int(KEPT_SLACK * instance.duration.mean())
    tail, head = tail[kept].astype(np.int32), head[kept].astype(np.int32)
    return replace(
        instance, tail=tail, head=head, lag_first=np.arange(len(tail) + 1, dtype=np.int32), lag=lag[kept]
    )
