"""Picks the budgets that can bind, and weighs them into one price per mode."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpu_fallback.schema import Array
from cpu_fallback.sparse import MOST_SUM, Table, column_sums, least_in_groups

PRICE_RANGE = 1 << 15  # the dearest mode's price: fine enough to share out, and far from overflow
TIGHT = 0.9  # the share of a budget that average modes must use for it to count in the price
MOST_BLENDED = 64  # budgets; more than that seldom all bear on the same modes
WEIGHING_STEPS = 12  # more steps find tighter weights, at about 15 µs each


class Budgets(NamedTuple):
    """As `Instance` describes them."""

    costs: Table
    budget: Array
    price: Array
    allowance: int
    blended: bool = False


def weigh_budgets(spending: Table, budget: Array, first: Array, usable: Array) -> Budgets:
    """Costs are counted from each activity's cheapest mode. With several tight budgets the price is one more
    row, since their weighted sum prunes where none of them does alone.
    """
    cells, starts = len(usable), first[:-1]
    costs, no_price = spending, np.zeros(cells, np.int32)
    if len(budget):
        binding = _binding_in_full if spending.is_small else _binding
        costs, budget = binding(spending.only(rows=usable), budget, first, usable)
    if not 0 < len(budget) <= MOST_BLENDED:
        return Budgets(costs, budget, no_price, 0)
    cost = costs.dense().T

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
    return Budgets(Table.of_dense(cost.T), budget, price, allowance, len(weights) > 1)


def _binding_in_full(spending: Table, budget: Array, first: Array, usable: Array) -> tuple[Table, Array]:
    cost, starts, live = spending.dense(), first[:-1], usable[:, None]
    least = np.minimum.reduceat(np.where(live, cost, MOST_SUM), starts)
    cost, budget = (cost - least.repeat(first[1:] - starts, axis=0)) * live, budget - least.sum(axis=0)
    binds = np.maximum.reduceat(cost, starts).sum(axis=0) > budget
    return Table.of_dense(cost[:, binds]), budget[binds]


def _binding(spending: Table, budget: Array, first: Array, usable: Array) -> tuple[Table, Array]:
    owner = np.repeat(np.arange(len(first) - 1), first[1:] - first[:-1])
    owners, columns, least = least_in_groups(
        spending, owner, np.add.reduceat(usable, first[:-1], dtype=np.int64)
    )
    # The groups come by column and then by owner, so each entry finds its own by bisection.
    keys = np.append(columns.astype(np.int64) * len(first) + owners, 2**62)
    wanted = spending.column.astype(np.int64) * len(first) + owner[spending.row]
    places = keys.searchsorted(wanted)
    extra = spending.amount - np.append(least, 0)[places] * (keys[places] == wanted)
    kept = extra > 0
    costs = Table.of_entries(len(usable), len(budget), spending.row[kept], spending.column[kept], extra[kept])
    budget = budget - column_sums(columns, least, len(budget))
    binds = costs.peaks(owner) > budget
    return costs.only(columns=binds), budget[binds]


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
