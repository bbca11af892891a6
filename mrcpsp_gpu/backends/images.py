"""Lays a network out in one block of memory, as the structs of `kernels/network.cuh` describe it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpu_fallback.contract import Array, Network, Rule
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


def network_fields(net: Network) -> list[Field]:
    return [
        net.size, len(net.duration), len(net.tail), len(net.capacity), len(net.budget), net.horizon,
        net.allowance, net.first, net.duration, net.usable, net.demand, net.capacity, net.cost, net.budget,
        net.price, net.tail, net.head, net.lag_first, net.lag,
    ]  # fmt: skip


def project_fields(
    net: Network, order: Array, rules: Rule, span: int, most_nodes: int = 0
) -> tuple[list[Field], int]:
    """The fields of `Project`, and the bytes of one lane. That is far smaller if a dive has `most_nodes`."""
    n, arcs = net.size, len(net.tail)
    width = (net.mode_count + MODE_PACK - 1) // MODE_PACK * MODE_PACK
    slot = _offsets(width)
    own, other = np.concatenate([net.tail, net.head]), np.concatenate([net.head, net.tail])
    rows = _offsets(net.mode_count[own] * width[other])
    is_tail, end_arc = np.divmod(np.arange(2 * arcs, dtype=np.int32), max(arcs, 1))
    ends = np.stack([other, end_arc, 1 - is_tail, slot[other], width[other], rows[:-1]], 1)
    by_owner = np.concatenate(
        [np.argsort(net.tail, kind="stable"), arcs + np.argsort(net.head, kind="stable")]
    )
    degrees = np.bincount(net.tail, minlength=n), np.bincount(net.head, minlength=n)
    ends_first = np.concatenate([_offsets(degrees[0]), arcs + _offsets(degrees[1])])

    arc, tail_cell, head_cell = net.lag_cells
    tail, head = net.tail[arc], net.head[arc]
    a, b = tail_cell - net.first[tail], head_cell - net.first[head]
    lags = np.zeros(rows[-1], net.time_type)
    lags[rows[arc] + a * width[head] + b] = net.lag
    lags[rows[arcs + arc] + b * width[tail] + a] = net.lag

    place = np.empty(n, np.int32)
    place[order] = np.arange(n)
    most_modes = int(net.mode_count.max())
    quote_cap = min(1 << 21, (1 << 30) // (int((degrees[0] + degrees[1]).max()) + 1))
    shape, layout, lane_bytes = _lane_layout(net, int(slot[-1]), most_modes, span, most_nodes)
    trading = np.flatnonzero(np.tile(net.priced_arcs(), 2)) if span else by_owner[:0]
    group = 2 * own[trading] + (place[other[trading]] > place[own[trading]])
    traders = _offsets(np.bincount(group, minlength=2 * n)), ends[trading[np.argsort(group, kind="stable")]]
    adjacency = [slot, ends_first, ends[by_owner], *traders, lags]
    scalars = [int(rules), span, *shape, most_modes, quote_cap, *layout]
    return [*network_fields(net), *adjacency, order.astype(np.int32), place, *scalars], lane_bytes


def quote_bytes(net: Network, span: int) -> int:
    return aligned(4 * (stride_of(net.size) + len(net.tail) * int(net.mode_count.max()) * (span + MARGIN)))


def _offsets(sizes: Array) -> Array:
    offsets = np.zeros(len(sizes) + 1, np.int32)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def _lane_layout(
    net: Network, slots: int, most_modes: int, span: int, most_nodes: int
) -> tuple[list[int], list[int], int]:
    n, cells, item = net.size, len(net.duration), net.time_type.itemsize
    frame = aligned(2 * slots * item + 8 * n)
    matrix = n * stride_of(n) * item
    quotes = quote_bytes(net, span) if span else 0
    frames = max(1, min(RING_PLACES, RING_BYTES // (frame + quotes)))
    places = SHORT_RING if most_nodes else RING_PLACES
    matrices = max(1, min(places, RING_BYTES // matrix)) if len(net.capacity) else 0
    depth = n + most_nodes if most_nodes else cells + (n * n if len(net.capacity) else 0)
    sizes = {  # in the order of LaneLayout
        "path": 16 * depth,  # no decision is taken twice
        "frame": frame,
        "frames": frames * frame,
        "frame_depth": 4 * frames,
        "dirty": 16 * -(-n // 64),
        "blame": 4 * n,
        "seen": 8 * n,
        "least": 8 * n * len(net.budget),
        "spread": 8 * n * len(net.budget),
        "chosen": 12 * n,
        "chosen_demand": 4 * n * len(net.capacity),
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
