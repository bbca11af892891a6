"""The bound that prices budget against time; kernels/search/prices.cuh explains it.

Here all arcs quote at once, in place of one activity after another, which suits NumPy.
"""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from cpu_fallback.windows import DEAD

ROUNDS = 40  # more raise the bound further; each costs about as much as 20 nodes


def narrow_by_price(instance: Instance, windows: Array, stop_at: float = inf) -> bool:
    """Narrows one node's windows in place. Returns False if the deadline costs more than the allowance."""
    cells, n, modes = len(instance.duration), instance.size, int(instance.mode_count.max())
    alive = windows[:cells] < DEAD
    times = np.arange(1 - windows[cells:][alive].min())
    mode = np.arange(cells) - instance.first[instance.owner]
    barred = np.ones((n, modes, len(times)), bool)
    barred[instance.owner, mode] = (times < windows[:cells, None]) | (times > -windows[cells:, None])
    price = np.zeros((n, modes, 1))
    price[instance.owner, mode, 0] = instance.price
    high = 4.0 * instance.allowance + 1e6  # any finite stand-in for "barred" keeps the bound valid

    arcs = np.flatnonzero(instance.priced_arcs())
    arc, tail_cell, head_cell = instance.lag_cells
    lag = np.zeros((len(instance.tail), modes, modes), np.int64)
    lag[arc, mode[tail_cell], mode[head_cell]] = instance.lag
    # Mirroring time for the quotes to tails makes both kinds a running minimum from the left.
    lags = np.concatenate([lag[arcs], lag[arcs].transpose(0, 2, 1)])
    reach = np.clip(times - lags[..., None], -1, times[-1]) + 1
    sender = np.concatenate([instance.tail[arcs], instance.head[arcs]])
    receiver, count = np.roll(sender, len(arcs)), len(arcs)
    degree = np.maximum(1, np.bincount(sender, minlength=n))[:, None, None]

    def cheapest(offers: Array) -> Array:
        offers = np.concatenate([offers[:count], offers[count:, :, ::-1]])
        running = np.minimum.accumulate(np.insert(offers, 0, high, axis=2), axis=2)
        least = np.take_along_axis(running[:, :, None, :], reach, axis=3).min(axis=1)
        return np.concatenate([least[:count], least[count:, :, ::-1]])

    # Max-product linear programming (Globerson and Jaakkola, 2007). For any allowed pair of choices an
    # arc's two quotes sum to at most 0, so the cheapest beliefs sum to a lower bound.
    quotes = np.zeros((2 * count, modes, len(times)))
    belief = np.where(barred, high, price)
    for _ in range(ROUNDS if count else 0):
        if perf_counter() > stop_at:
            break
        floor = belief.min(axis=(1, 2), keepdims=True)
        offers = np.where(
            barred[sender], high, ((belief - floor) / degree)[sender] - np.roll(quotes, count, axis=0)
        )
        quotes = (cheapest(offers) - np.roll(offers, count, axis=0)) / 2
        belief = np.broadcast_to(price, barred.shape).copy()
        np.add.at(belief, receiver, quotes)
        belief[barred] = high

    floor = np.where(barred, np.inf, belief).min(axis=(1, 2), keepdims=True)
    slack = instance.allowance + 0.5 - floor.sum()  # prices are whole, and the half covers rounding
    kept = (~barred & (belief - floor <= slack))[instance.owner, mode]
    alive = kept.any(axis=1)
    windows[:cells] = np.where(alive, kept.argmax(axis=1), DEAD)
    windows[cells:] = np.where(alive, kept[:, ::-1].argmax(axis=1) - times[-1], DEAD)
    return bool(slack >= 0)
