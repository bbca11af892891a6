"""Moves users' weights into the narrowest type in which the kernels compute them exactly, and back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf, isnan
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.instance import no_path, path_limit
from mrcpsp_gpu.errors import InputError

DECIMALS = 6  # floats with this many decimals are scaled to integers, so that 0.1 + 0.2 - 0.3 is 0
SAMPLE = 64  # values on which a scale is tried first
_INTEGERS = (np.dtype(np.int16), np.dtype(np.int32), np.dtype(np.int64))


class Surveyed(NamedTuple):
    """`xp` is NumPy or CuPy, whichever holds the arrays."""

    xp: Any
    values: Any  # with 0 where there is no arc
    absent: Any | None
    lowest: float


def minus_infinity(dtype: np.dtype[Any]) -> Any:
    return -inf if dtype.kind == "f" else np.iinfo(dtype).min


def survey(xp: Any, weights: Any) -> Surveyed:
    lowest = weights.min().item()
    if isnan(lowest):
        raise InputError("the weights hold NaN; use -inf where there is no arc")
    if lowest != minus_infinity(weights.dtype):
        return Surveyed(xp, weights, None, lowest)
    absent = weights == lowest
    values = xp.where(absent, weights.dtype.type(0), weights)
    return Surveyed(xp, values, absent, values.min().item())


def finite(highest: float) -> float:
    if highest == inf:
        raise InputError("the weights hold +inf, or sums beyond any float; use -inf where there is no arc")
    return highest


def path_reach(w: Surveyed) -> float:
    """A bound on the size of any simple path, which leaves each node once."""

    def total(per_node: Any) -> float:
        return float(w.xp.maximum(per_node.astype(np.float64), 0).sum(axis=-1).max())

    n, highest = w.values.shape[-1], finite(float(w.values.max()))
    loss = (
        -w.lowest if w.absent is None else -w.lowest * n
    )  # with every arc present, no distance is below its arc
    if max(highest * n, loss) <= path_limit(np.int16):
        return max(highest * n, loss)
    with np.errstate(over="ignore"):
        return max(total(w.values.max(axis=-1)), loss if w.absent is None else total(-w.values.min(axis=-1)))


class Encoding(NamedTuple):
    arrays: list[Any]
    scale: int


def encode(parts: Sequence[Surveyed], reach: Callable[[], float]) -> Encoding:
    size = reach()
    floating = any(part.values.dtype.kind == "f" for part in parts)
    for scale in (10**k for k in range(DECIMALS + 1 if floating else 1)):
        if scale > 1 and size * scale > 2**50:
            break
        # The margin covers the rounding in `size`.
        dtype = next((t for t in _INTEGERS if size * scale * (1 + 1e-9) <= path_limit(t) + 0.5), None)
        if dtype is None:
            break
        arrays = [_as_integers(part, scale, dtype) for part in parts]
        if all(array is not None for array in arrays):
            return Encoding(arrays, scale)
    if not floating or size > np.finfo(np.float64).max / 4:
        raise OverflowError(f"a path could weigh {size:.3g}, which is too much to add up safely")
    return Encoding([_marked(part, part.values.astype(np.float64)) for part in parts], 1)


def _as_integers(part: Surveyed, scale: int, dtype: np.dtype[Any]) -> Any | None:
    values, xp = part.values, part.xp
    if values.dtype.kind != "f":
        return _marked(part, values.astype(dtype) * dtype.type(scale) if scale > 1 else values.astype(dtype))
    if scale == 1:
        whole = values.astype(dtype)
        return _marked(part, whole) if (whole == values).all() else None
    for some in (values[..., :1, :SAMPLE], values):
        whole = xp.rint(some.astype(np.float64) * scale)
        if not ((whole / scale).astype(values.dtype) == some).all():
            return None
    return _marked(part, whole.astype(dtype))


def _marked(part: Surveyed, array: Any) -> Any:
    return array if part.absent is None else part.xp.where(part.absent, no_path(array.dtype), array)


def decode(xp: Any, result: Any, scale: int, out: Any) -> None:
    """Writes the result into `out`, whose type is the user's."""
    lowest, nothing = result.min().item(), no_path(result.dtype)
    absent = result == nothing if lowest == nothing else None
    limits = np.finfo(out.dtype) if out.dtype.kind == "f" else np.iinfo(out.dtype)
    most = float(limits.max) if out.dtype.kind == "f" else int(limits.max)
    if most < path_limit(result.dtype):
        size = abs(result if absent is None else xp.where(absent, result.dtype.type(0), result)).max().item()
        if size > most * scale:
            raise OverflowError(
                f"a distance of size {size / scale:g} does not fit in {out.dtype}; use a wider type"
            )
    with np.errstate(over="ignore"):
        out[...] = result if scale == 1 else result / scale
    if absent is not None:
        xp.copyto(out, out.dtype.type(minus_infinity(out.dtype)), where=absent)
