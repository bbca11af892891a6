"""Lays a network out in one block of memory, as the structs of `kernels/network.cuh` describe it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpu_fallback.contract import Array, Instance, Rule
from mrcpsp_gpu.backends.library import address_of, aligned_array

MODE_PACK = 8
MARGIN = 16  # as in kernels/search/runs.cuh
ALIGN = 64
RING_BYTES = 24 * 2**20  # for each of a lane's rings of saved states; a lost state is rebuilt
RING_PLACES, SHORT_RING = 24, 3

Field = int | Array


def stride_of(n: int) -> int:
    return (n + 31) & ~31


def aligned(size: int) -> int:
    return -(-size // ALIGN) * ALIGN


class Image:
    """A struct of eight-byte fields, followed by the arrays that it points to."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields = fields
        self.size = aligned(8 * len(fields))
        self._offsets = []
        for field in fields:
            self._offsets.append(self.size)
            self.size += aligned(field.nbytes) if isinstance(field, np.ndarray) else 0

    def write(self, block: Array, address: int) -> None:
        """Fills `block` for use at `address`."""
        words = []
        memory = memoryview(block)  # type: ignore[arg-type]
        for field, offset in zip(self._fields, self._offsets, strict=True):
            if isinstance(field, np.ndarray):
                memory[offset : offset + field.nbytes] = field.tobytes()
            words.append(address + offset if isinstance(field, np.ndarray) else field)
        block[: 8 * len(words)].view(np.int64)[:] = words


class Block:
    """An image in the host's memory."""

    def __init__(self, fields: Sequence[Field]) -> None:
        image = Image(fields)
        self._memory = aligned_array((image.size,), np.uint8)
        self.address = address_of(self._memory)
        image.write(self._memory, self.address)


def instance_fields(instance: Instance) -> list[Field]:
    return [
        instance.size,
        len(instance.duration),
        len(instance.tail),
        len(instance.capacity),
        len(instance.budget),
        instance.horizon,
        instance.allowance,
        instance.first,
        instance.duration,
        instance.usable,
        instance.demand,
        instance.capacity,
        instance.cost,
        instance.budget,
        instance.price,
        instance.tail,
        instance.head,
        instance.lag_first,
        instance.lag,
    ]


def project_fields(
    instance: Instance, order: Array, rules: Rule, span: int, most_nodes: int = 0
) -> tuple[list[Field], int]:
    """The fields of `Project`, and the bytes of one lane. That is far smaller if a dive has `most_nodes`."""
    n, arcs = instance.size, len(instance.tail)
    width = (instance.mode_count + MODE_PACK - 1) // MODE_PACK * MODE_PACK
    slot = _offsets(width)
    own, other = (
        np.concatenate([instance.tail, instance.head]),
        np.concatenate([instance.head, instance.tail]),
    )
    rows = _offsets(instance.mode_count[own] * width[other])
    is_tail, end_arc = np.divmod(np.arange(2 * arcs, dtype=np.int32), max(arcs, 1))
    ends = np.stack([other, end_arc, 1 - is_tail, slot[other], width[other], rows[:-1]], 1)
    by_owner = np.concatenate(
        [np.argsort(instance.tail, kind="stable"), arcs + np.argsort(instance.head, kind="stable")]
    )
    degrees = np.bincount(instance.tail, minlength=n), np.bincount(instance.head, minlength=n)
    ends_first = np.concatenate([_offsets(degrees[0]), arcs + _offsets(degrees[1])])

    arc, tail_cell, head_cell = instance.lag_cells
    tail, head = instance.tail[arc], instance.head[arc]
    a, b = tail_cell - instance.first[tail], head_cell - instance.first[head]
    lags = np.zeros(rows[-1], instance.time_type)
    lags[rows[arc] + a * width[head] + b] = instance.lag
    lags[rows[arcs + arc] + b * width[tail] + a] = instance.lag

    place = np.empty(n, np.int32)
    place[order] = np.arange(n)
    most_modes = int(instance.mode_count.max())
    quote_cap = min(1 << 21, (1 << 30) // (int((degrees[0] + degrees[1]).max()) + 1))
    shape, layout, lane_bytes = _lane_layout(instance, int(slot[-1]), most_modes, span, most_nodes)
    trading = np.flatnonzero(np.tile(instance.priced_arcs(), 2)) if span else by_owner[:0]
    group = 2 * own[trading] + (place[other[trading]] > place[own[trading]])
    traders = _offsets(np.bincount(group, minlength=2 * n)), ends[trading[np.argsort(group, kind="stable")]]
    adjacency = [slot, ends_first, ends[by_owner], *traders, lags]
    scalars = [int(rules), span, *shape, most_modes, quote_cap, *layout]
    return [*instance_fields(instance), *adjacency, order.astype(np.int32), place, *scalars], lane_bytes


def quote_bytes(instance: Instance, span: int) -> int:
    return aligned(
        4 * (stride_of(instance.size) + len(instance.tail) * int(instance.mode_count.max()) * (span + MARGIN))
    )


def _offsets(sizes: Array) -> Array:
    offsets = np.zeros(len(sizes) + 1, np.int32)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def _lane_layout(
    instance: Instance, slots: int, most_modes: int, span: int, most_nodes: int
) -> tuple[list[int], list[int], int]:
    n, cells, item = instance.size, len(instance.duration), instance.time_type.itemsize
    frame = aligned(2 * slots * item + 8 * n)
    matrix = n * stride_of(n) * item
    quotes = quote_bytes(instance, span) if span else 0
    frames = max(1, min(RING_PLACES, RING_BYTES // (frame + quotes)))
    places = SHORT_RING if most_nodes else RING_PLACES
    matrices = max(1, min(places, RING_BYTES // matrix)) if len(instance.capacity) else 0
    depth = n + most_nodes if most_nodes else cells + (n * n if len(instance.capacity) else 0)
    sizes = {  # in the order of LaneLayout
        "path": 16 * depth,  # no decision is taken twice
        "frame": frame,
        "frames": frames * frame,
        "frame_depth": 4 * frames,
        "dirty": 16 * -(-n // 64),
        "blame": 4 * n,
        "seen": 8 * n,
        "least": 8 * n * len(instance.budget),
        "spread": 8 * n * len(instance.budget),
        "chosen": 12 * n,
        "chosen_demand": 4 * n * len(instance.capacity),
        "matrices": (1 + matrices) * matrix,
        "matrix_depth": 4 * matrices,
        "vectors": 3 * stride_of(n) * item,
        "gains": 8 * n,
        "regret": 4 * cells,
        "beliefs": 12 * most_modes * (span + 5 * MARGIN) + 4 * MARGIN if span else 0,
        "quotes": 2 * quotes,
        "saved_quotes": frames * quotes,
    }
    offsets, total = [], ALIGN  # LaneState comes first
    for size in sizes.values():
        offsets.append(total)
        total += aligned(size)
    return [frames, frame, matrices, quotes], offsets, total
