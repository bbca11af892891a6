"""What each mode costs the project, in units of time, so that modes can be weighed against each other.

The makespan is at least each renewable's work over its capacity, and about a fixed share of the summed
durations. Choosing modes to minimise the largest of these within the budgets is a linear programme. Its
multipliers, found by multiplicative weights, give each mode a `work` and a `price`.
"""

from __future__ import annotations

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from cpu_fallback.sparse import Table

MOST_WEIGHED = 64  # resources of a kind; more are seldom at work at the same time
STEPS = 40  # more find truer multipliers, at about 25 µs each
SAMPLE_CELLS = 4000  # a larger project's multipliers come from a sample of its activities
EVEN_SHARE = 0.3  # of the weight, spread evenly, since any resource holds a schedule up at times
PATH_WEIGHT = 0.5  # of the path's share of the durations: more favours short modes over light ones
LEAST_PRICE = 0.05  # of the first guess, so that saving on a budget that seems ample still breaks ties


def burdens(
    instance: Instance, allowed: Array, costs: Table, budget: Array, path: int
) -> tuple[Array, Array]:
    """`path` is the length of the longest path in the shortest modes."""
    critical_share = PATH_WEIGHT * max(1, path) / max(1, int(instance.least(instance.duration).sum()))
    if max(instance.renewables, len(budget)) > MOST_WEIGHED or not instance.has_dense_tables:
        return _even_burdens(instance, costs, budget, min(1, critical_share))
    loads = np.column_stack(
        [instance.demand / instance.capacity, np.full(len(allowed), min(1, critical_share))]
    )
    loads *= instance.duration[:, None]
    spending = costs.dense() / (budget + 1.0)

    sample = np.arange(0, instance.size, 1 + len(allowed) // SAMPLE_CELLS)
    modes = np.minimum(np.arange(instance.mode_count.max()), instance.mode_count[sample, None] - 1)
    cells = instance.first[sample, None] + modes
    table = np.column_stack([loads, spending])[cells] * (instance.size / len(sample))
    barred, rows, times = np.where(allowed[cells], 0, np.inf), np.arange(len(sample)), loads.shape[1]

    guess = float(table[:, 0, :times].sum()) / times / 4 + 1e-9
    weights = np.concatenate([np.full(times, 1 / times), np.full(len(budget), guess)])
    for step in range(STEPS):
        use = table[rows, (table @ weights + barred).argmin(axis=1)].sum(axis=0)
        use[:times] /= use[:times].max() + 1e-9
        weights *= np.exp(np.clip(use - 1, -0.5, 0.5) * 12 / (step + 4))
        weights[:times] /= weights[:times].sum()
    work = loads @ ((1 - EVEN_SHARE) * weights[:times] + EVEN_SHARE / times)
    price = spending @ np.maximum(weights[times:], LEAST_PRICE * guess)
    return work.astype(np.float32), np.minimum(price, instance.horizon).astype(np.float32)


def _even_burdens(
    instance: Instance, costs: Table, budget: Array, critical_share: float
) -> tuple[Array, Array]:
    """Each resource that a mode uses counts alike, and each budget as a share of its spenders' work."""
    demands, cells = instance.demands, instance.cells
    shares = np.bincount(demands.row, demands.amount / instance.capacity[demands.column], cells)
    work = instance.duration * (shares + critical_share) / (1 + np.diff(demands.first))
    spenders = np.bincount(costs.column, (work / instance.mode_count[instance.owner])[costs.row], len(budget))
    price = np.bincount(costs.row, costs.amount * (spenders / 4 / (budget + 1.0))[costs.column], cells)
    return work.astype(np.float32), np.minimum(price, instance.horizon).astype(np.float32)
