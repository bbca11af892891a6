"""Picks the budgets that can bind, and weighs them into one price per mode."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpu_fallback.contract import Array
from mrcpsp_gpu.model.project import Project

PRICE_RANGE = 1 << 15  # the dearest mode's price: fine enough to share out, and far from overflow
TIGHT = 0.9  # the share of a budget that average modes must use for it to count in the price
WEIGHING_STEPS = 12  # more steps find tighter weights, at about 15 µs each


class Budgets(NamedTuple):
    """As `Instance` describes them."""

    cost: Array
    budget: Array
    price: Array
    allowance: int
    blended: bool = False


def weigh_budgets(project: Project, demands: Array, first: Array, usable: Array) -> Budgets:
    """Costs are counted from each activity's cheapest mode. With several tight budgets the price is one more
    row, since their weighted sum prunes where none of them does alone.
    """
    columns = [k for k, resource in enumerate(project.resources) if resource.budget is not None]
    cells, starts = len(usable), first[:-1]
    cost, budget = np.zeros((0, cells), np.int64), np.zeros(0, np.int64)
    if columns:
        cost = demands[:, columns].T
        least = np.minimum.reduceat(np.where(usable, cost, np.iinfo(np.int64).max), starts, axis=1)
        cost = (cost - np.repeat(least, first[1:] - starts, axis=1)) * usable
        budget = np.array([project.resources[k].budget for k in columns], np.int64) - least.sum(axis=1)
        binds = np.maximum.reduceat(cost, starts, axis=1).sum(axis=1) > budget
        cost, budget = cost[binds], budget[binds]
    if not len(budget):
        return Budgets(cost, budget, np.zeros(cells, np.int32), 0)

    # A budget that modes picked at random would keep is seldom what holds a schedule back.
    counts = np.add.reduceat(usable, starts, dtype=np.int64)
    strain = (np.add.reduceat(cost, starts, axis=1) / counts).sum(axis=1) / (budget + 1)
    tight = strain >= min(TIGHT, strain.max())
    weights = _weights(cost[tight], budget[tight], first, usable)
    blend = weights @ cost[tight]
    scale = PRICE_RANGE / blend.max()
    # Prices round down and the allowance up, with a margin for the floating-point sums.
    price = np.floor(blend * scale * (1 - 1e-12)).astype(np.int32)
    allowance = int(weights @ budget[tight] * scale * (1 + 1e-12))
    if len(weights) > 1:
        cost, budget = np.vstack([cost, price]), np.append(budget, allowance)
    else:
        tight_last = np.argsort(tight, kind="stable")
        cost, budget = cost[tight_last], budget[tight_last]
    return Budgets(np.ascontiguousarray(cost), budget, price, allowance, len(weights) > 1)


def _weights(cost: Array, budget: Array, first: Array, usable: Array) -> Array:
    """Multiplicative weights: a budget that the cheapest modes strain most counts for more."""
    share = 1 / (budget + 1.0)
    if len(budget) == 1:
        return share
    counts = first[1:] - first[:-1]
    relative, barred = cost * share[:, None], np.where(usable, 0.0, np.inf)
    weights = best = np.full(len(budget), 1 / len(budget))
    best_strain = -1.0
    for step in range(WEIGHING_STEPS):
        blend = weights @ relative + barred
        least = np.minimum.reduceat(blend, first[:-1])
        if (strain := least.sum()) > best_strain:
            best, best_strain = weights, strain
        use = relative @ (blend == np.repeat(least, counts))
        weights = weights * np.exp((use - use.max()) / (use.max() + 1e-9) * 2 / (step + 2))
        weights /= weights.sum()
    return best * share
