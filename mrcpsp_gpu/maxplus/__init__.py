"""Longest paths in temporal networks, over (max,+).

Weights are a NumPy or CuPy array of shape (n, n) or (batch, n, n), in any layout. Entry [i, j] is the
least time from node i to node j. Where there is no arc it is -inf, or in an integer array the type's
smallest value. Results are new arrays of the kind and type given.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.instance import no_path
from cpu_fallback.schema import Array
from mrcpsp_gpu.backends import choose_backend, host_threads, make_backend
from mrcpsp_gpu.backends.compiled import LARGE
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.backends.native import NativeBackend
from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.maxplus.cycles import find_cycle
from mrcpsp_gpu.maxplus.narrow import SAFE, is_exact, narrowed
from mrcpsp_gpu.maxplus.weights import Encoding, decode, encode, finite, minus_infinity, path_reach, survey

__all__ = ["Cycle", "PositiveCycleError", "closure", "positive_cycles", "update_arc", "update_node"]

HOST_ENTRIES = 1 << 17  # converted at a time, for each thread, so that they stay in cache
MOST_THREADS = 1024
DEVICE_WORK = 10**11  # additions; with fewer, the host is done before a device has started


class Cycle(NamedTuple):
    matrix: int  # its index in the batch
    nodes: list[int]  # each has an arc to the next, and the last to the first
    weight: float


class PositiveCycleError(InputError):
    """The network has no schedule, and its longest paths no end."""

    def __init__(self, cycles: list[Cycle]) -> None:
        self.cycles = cycles
        matrix, nodes, weight = cycles[0]
        others = f" ({len(cycles) - 1} more matrices have one)" * (len(cycles) > 1)
        super().__init__(
            f"matrix {matrix} has a cycle of weight {weight:+g} through the nodes {nodes}{others}"
        )

    def __reduce__(self) -> tuple[type, tuple[list[Cycle]]]:
        return type(self), (self.cycles,)


def closure(weights: Any, backend: str = "auto", *, threads: int | None = None) -> Any:
    """All longest paths, with 0 on the diagonal. Raises `PositiveCycleError` if there are none."""
    distances, cycles = _close(weights, backend, threads)
    if cycles:
        raise PositiveCycleError(cycles)
    return distances


def positive_cycles(weights: Any, backend: str = "auto", *, threads: int | None = None) -> list[Cycle]:
    """One positive cycle for each matrix that has any."""
    return _close(weights, backend, threads)[1]


def update_arc(
    distances: Any, tail: Any, head: Any, weight: Any, backend: str = "auto", *, threads: int | None = None
) -> Any:
    """The closure after raising one arc of a closed matrix, in O(n²).

    Each of `tail`, `head` and `weight` is one value, or one for each matrix.
    """
    batch = _Batch(distances, backend, threads, power=2)
    nodes = np.column_stack([batch.nodes(head, "head"), batch.nodes(tail, "tail")])
    into = batch.arc_weights(weight, ())[:, None]
    return batch.update(nodes, np.stack([into, np.full_like(into, minus_infinity(into.dtype))], axis=1))


def update_node(
    distances: Any,
    node: Any,
    incoming: Any = None,
    outgoing: Any = None,
    backend: str = "auto",
    *,
    threads: int | None = None,
) -> Any:
    """The closure after raising any arcs of one node of a closed matrix, in one O(n²) pass.

    `incoming[u]` weighs the arc from u and `outgoing[x]` the arc to x; each has shape (n,) or (batch, n).
    """
    batch = _Batch(distances, backend, threads, power=2)
    sides = [
        batch.arc_weights(-np.inf if side is None else side, (batch.n,)) for side in (incoming, outgoing)
    ]
    weights = np.stack(sides, axis=1)
    present = (weights != minus_infinity(weights.dtype)).any(axis=1)
    others = np.argsort(~present, axis=1, kind="stable")[:, : max(1, present.sum(axis=1).max(initial=0))]
    return batch.update(
        np.column_stack([batch.nodes(node, "node"), others]),
        np.take_along_axis(weights, others[:, None], axis=2),
    )


def _close(weights: Any, backend: str, threads: int | None) -> tuple[Any, list[Cycle]]:
    batch = _Batch(weights, backend, threads, power=3)
    may_be_narrow = True  # once one part is not, the others are hardly worth a try

    def close(part: slice) -> list[Cycle]:
        nonlocal may_be_narrow
        if may_be_narrow := may_be_narrow and batch.close_narrowly(part):
            return []
        surveyed = survey(batch.xp, batch.given[part])
        encoding = encode([surveyed], lambda: path_reach(surveyed))
        arcs = batch.with_empty_paths(encoding.arrays[0])
        flagged = batch.compute(part, encoding, batch.backend.closure)
        return [_cycle(part.start + k, _on_host(arcs[k]), encoding.scale) for k in flagged]

    return batch.finish(close)


def _cycle(matrix: int, arcs: Array, scale: int) -> Cycle:
    tails, heads = np.nonzero(arcs > no_path(arcs.dtype))
    weights = arcs[tails, heads].astype(np.float64 if arcs.dtype.kind == "f" else np.int64)
    cycle = find_cycle(len(arcs), tails, heads, weights)
    if cycle is None:
        raise InputError(
            f"matrix {matrix} has a cycle whose weight is within rounding of 0; round the weights"
        )
    total = weights[cycle].sum().item()
    return Cycle(matrix, tails[cycle].tolist(), total / scale if scale > 1 else total)


def _on_device(array: Any) -> bool:
    cupy = sys.modules.get("cupy")
    return cupy is not None and isinstance(array, cupy.ndarray)


def _on_host(array: Any) -> Array:
    try:
        return array.get() if _on_device(array) else np.asarray(array)
    except ValueError as error:
        raise InputError(f"the weights or nodes are not an array: {error}") from None


class _Batch:
    """Checked input, the backend for it, and the result as it is filled in."""

    def __init__(self, array: Any, backend: str, threads: int | None, power: int) -> None:
        self.xp: Any = sys.modules["cupy"] if _on_device(array) else np
        if self.xp is np:
            array = _on_host(array)
        if array.ndim not in (2, 3) or array.shape[-1] != array.shape[-2]:
            raise InputError(
                f"the weights must be square, of shape (n, n) or (batch, n, n), not {array.shape}"
            )
        if array.dtype.kind not in "if" or array.dtype.itemsize > 8:
            raise InputError(
                f"the weights must be signed integers or floats of up to 64 bits, not {array.dtype}"
            )
        self.single, self.n = array.ndim == 2, array.shape[-1]
        self.given = array[None] if self.single else array
        self.home = nullcontext() if self.xp is np else array.device  # CuPy computes on the current device
        with self.home:
            self.result = self.xp.empty(self.given.shape, array.dtype)
        if not isinstance(threads, Integral | None) or not isinstance(backend, str):
            raise InputError("the backend must be a name, and the threads a whole number")
        threads = min(max(1, int(threads or host_threads())), MOST_THREADS)
        self.backend: Backend
        if self.xp is not np and backend in ("auto", "cuda"):
            self.backend = make_backend("cuda", device=array.device.id)
        else:
            self.backend = choose_backend(
                backend, threads, wide=len(self.given) * self.n**power >= DEVICE_WORK
            )
        self.step = (
            len(self.given)
            if self.backend.beside_host
            else threads * max(1, HOST_ENTRIES // max(1, self.n**2))
        )

    def nodes(self, value: Any, what: str) -> Array:
        nodes = self._each(_on_host(value), (), what)
        if nodes.dtype.kind not in "iu" or ((nodes < 0) | (nodes >= self.n)).any():
            raise InputError(f"{what} must be a node from 0 to {self.n - 1}")
        return nodes

    def arc_weights(self, value: Any, shape: tuple[int, ...]) -> Array:
        """As int64 for integer matrices, and otherwise in the matrices' own type."""
        values = self._each(_on_host(value), shape, "the new weights")
        if values.dtype.kind not in "if" or np.isnan(values).any() or (values == np.inf).any():
            raise InputError("the new weights must be numbers, and neither NaN nor +inf")
        absent = values == minus_infinity(values.dtype)
        dtype = self.given.dtype if self.given.dtype.kind == "f" else np.dtype(np.int64)
        absent |= values == minus_infinity(self.given.dtype)
        with np.errstate(all="ignore"):
            cast = (present := np.where(absent, 0, values)).astype(dtype)
        if not (np.isfinite(cast).all() if dtype.kind == "f" else (cast == present).all()):
            raise InputError(f"the new weights do not fit the matrix's type, {self.given.dtype}")
        return np.where(absent, dtype.type(minus_infinity(dtype)), cast)

    def _each(self, values: Array, shape: tuple[int, ...], what: str) -> Array:
        try:
            return np.broadcast_to(values, (len(self.given), *shape))
        except ValueError:
            raise InputError(
                f"{what} must have shape {shape} or {(len(self.given), *shape)}, not {values.shape}"
            ) from None

    def update(self, nodes: Array, weights: Array) -> Any:
        def raise_part(part: slice) -> list[Cycle]:
            both = survey(self.xp, self.given[part]), survey(np, weights[part])
            encoding = encode(
                both, lambda: 2 * sum(max(finite(float(w.values.max())), -w.lowest) for w in both)
            )
            distances, arcs = encoding.arrays
            flagged = self.compute(
                part, encoding, lambda resident: self.backend.update(resident, nodes[part], arcs)
            )
            cycles = []
            for k in flagged:
                raised, (node, *others) = _on_host(distances[k]).copy(), nodes[part][k]
                raised[others, node] = np.maximum(raised[others, node], arcs[k, 0])
                raised[node, others] = np.maximum(raised[node, others], arcs[k, 1])
                cycles.append(_cycle(part.start + k, raised, encoding.scale))
            return cycles

        distances, cycles = self.finish(raise_part)
        if cycles:
            raise PositiveCycleError(cycles)
        return distances

    def compute(self, part: slice, encoding: Encoding, operation: Callable[[Any], Array]) -> list[int]:
        """Runs the operation on the first encoded array. Returns the matrices that it flags."""
        resident = self._resident(encoding.arrays[0])
        flagged: list[int] = np.flatnonzero(operation(resident)).tolist()
        if not flagged:
            decode(self.xp, self._fetched(resident), encoding.scale, self.result[part])
        return flagged

    def close_narrowly(self, part: slice) -> bool:
        """Returns whether 16 bits gave the closure."""
        weights, backend = self.given[part], self.backend
        if isinstance(backend, NativeBackend) and self.xp is np and self.n < LARGE and weights.dtype == float:
            return backend.close_narrowly(np.ascontiguousarray(weights), self.result[part], SAFE)
        if (arcs := narrowed(self.xp, weights)) is None:
            return False
        resident = self._resident(self.with_empty_paths(arcs))
        if self.backend.closure(resident).any() or not is_exact(self.xp, done := self._fetched(resident)):
            return False
        decode(self.xp, done, 1, self.result[part])
        return True

    def with_empty_paths(self, arcs: Any) -> Any:
        diagonal = self.xp.arange(self.n)
        arcs[:, diagonal, diagonal] = self.xp.maximum(arcs[:, diagonal, diagonal], 0)
        return arcs

    def _resident(self, arcs: Any) -> Any:
        return self.backend.matrices(arcs if self.backend.beside_host else _on_host(arcs))

    def _fetched(self, resident: Any) -> Any:
        if self.backend.beside_host and self.xp is not np:
            return resident[:, :, : self.n]
        return self.xp.asarray(self.backend.fetch(resident))

    def finish(self, work: Callable[[slice], list[Cycle]]) -> tuple[Any, list[Cycle]]:
        with self.home:
            cycles = [cycle for found in self._parts(work) for cycle in found]
        return self.result[0] if self.single else self.result, cycles

    def _parts(self, work: Callable[[slice], list[Cycle]]) -> Iterator[list[Cycle]]:
        done = 0
        while done < len(self.given) and self.n:
            try:
                yield work(slice(done, done + self.step))
                done += self.step
            except MemoryError:
                if self.step == 1:
                    raise
                self.step = (self.step + 1) // 2
