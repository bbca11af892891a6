"""Closes matrices in 16 bits on trust, and then finds out with certainty whether that was exact.

A bound on the longest path is far too cautious for sparse weights. But let every weight, and every distance
that comes out, lie within ±SAFE. Entries only grow, so no sum overflowed. Two paths cannot lift `no_path`
into the range of paths. And of all true distances outside ±SAFE, the one with fewest arcs is the sum of two
inside, so it would have been computed exactly, and seen.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpu_fallback.instance import no_path, path_limit
from mrcpsp_gpu.maxplus.weights import minus_infinity

SAFE = path_limit(np.int16) // 2
NOTHING = int(no_path(np.int16))


def narrowed(xp: Any, weights: Any) -> Any | None:
    """In 16 bits, or None unless every arc weighs a whole number within ±SAFE."""
    if weights.dtype.itemsize < 2 or not weights.max().item() <= SAFE:  # which NaN is not
        return None
    floored = xp.maximum(weights, weights.dtype.type(NOTHING))
    arcs = floored.astype(np.int16)
    if weights.dtype.kind == "f" and not (arcs == floored).all():
        return None
    absent = xp.count_nonzero(weights == minus_infinity(weights.dtype))
    return arcs if int(xp.count_nonzero(arcs < -SAFE)) == int(absent) else None


def is_exact(xp: Any, distances: Any) -> bool:
    """For the closure of narrowed weights, in which no cycle was flagged."""
    if distances.max().item() > SAFE:
        return False
    if distances.min().item() >= -SAFE:
        return True
    return int(xp.count_nonzero(distances < -SAFE)) == int(xp.count_nonzero(distances == NOTHING))
