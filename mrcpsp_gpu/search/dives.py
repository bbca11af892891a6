"""Shares the lanes of a round among the searches that run on them."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from cpu_fallback.contract import Job, Report, Rule
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.search.lanes import LanePool
from mrcpsp_gpu.search.neighbourhoods import Neighbourhoods
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root
from mrcpsp_gpu.search.shares import Shares
from mrcpsp_gpu.search.tree import Tree

SMALL = 16  # activities; such a project usually closes in its first slice
PRICED_CHOICES = 1_500_000  # arcs * modes * times; beyond it a priced lane takes too much memory
PRICING_AFTER = 6_000  # ticks to an activity: a priced root costs about that much
PRICING_OVERRUNS = 0.01  # the share of nodes that must fail on a budget for prices to pay
CHEAP_REFUTATION = 15_000  # ticks to an activity
# Ticks to an activity before a tree's first restart, and their growth. Restarts escape bad early choices,
# but throw work away, and a priced tree's work is dear.
PATIENCE, PRICED_PATIENCE = (400, 1.2), (40_000, 4.0)


class Dives:
    """Three kinds of search: `proof` follows the incumbent, `hope` tries a deadline nearer the bound, and
    `nearby` varies the incumbent. Where budgets cause the dead ends, both trees get a priced twin.
    """

    def __init__(self, root: Root, record: Record, backend: Backend, rules: Rule, random: Random) -> None:
        self.root, self.record, self.backend, self.rules, self.random = root, record, backend, rules, random
        net = root.network
        self.pool = LanePool(backend, lambda: backend.load(net, root.order, rules))
        self.proof, self.hope = self._trees(self.pool, *PATIENCE)
        self.nearby: Neighbourhoods | None = None
        self.priced: tuple[Tree, Tree] | None = None  # a proof and a hope
        self.shares: Shares[Tree | Neighbourhoods] = Shares()
        self.ticks = self.nodes = self.overloads = self.overruns = 0
        self._stretch = 0.3  # how far above the bound `hope` looks for a first schedule
        self._improved_at, self._makespan = 0, record.makespan
        self._planned: list[tuple[Tree | Neighbourhoods, list[Job]]] = []

    def jobs(self, lanes: int, ticks: int, nodes: int) -> list[Job]:
        self._consider_pricing()
        if self.ticks:
            self._restart_trees()
        elif self.root.network.size > SMALL:
            nodes = 1  # only the root's bound, from which to set a first deadline
        self._planned = []
        weights = self._weights()
        spare = 0
        for search, count in sorted(
            self.shares.deal(weights, lanes, ticks).items(), key=lambda item: item[0] is self.nearby
        ):
            jobs = search.jobs(count + spare * (search is self.nearby), ticks, nodes)
            spare = 0 if search is self.nearby else spare + count - len(jobs)
            self._planned.append((search, jobs))
        if spare and self.nearby and all(search is not self.nearby for search, _ in self._planned):
            self._planned.append(
                (self.nearby, self.nearby.jobs(spare, ticks, nodes))
            )  # a young tree has few branches
        return [job for _, jobs in self._planned for job in jobs]

    def absorb(self, reports: Sequence[Report]) -> None:
        at = 0
        for search, jobs in self._planned:
            own = reports[at : (at := at + len(jobs))]
            search.absorb(jobs, own)
            self.shares.charge(search, sum(report.ticks for report in own))
            if search is self.proof or search is self.hope:
                self.nodes += sum(report.nodes for report in own)
                self.overloads += sum(report.overloads for report in own)
                self.overruns += sum(report.overruns for report in own)
        self.ticks += sum(report.ticks for report in reports)
        if self.record.makespan != self._makespan:
            self._improved_at, self._makespan = self.ticks, self.record.makespan

    def _weights(self) -> dict[Tree | Neighbourhoods, float]:
        """Shares of the work. That of `nearby` fades while the incumbent stands still."""
        record, net = self.record, self.root.network
        weights: dict[Tree | Neighbourhoods, float] = {self.proof: 1}
        gap = record.bound < record.deadline
        if not self.ticks:
            return weights
        if record.best is None:
            return {self.proof: 0.1, self.hope: 1} if gap else weights
        if gap:
            weights[self.hope] = 0.5
        if len(net.duration) > net.size:
            self.nearby = self.nearby or Neighbourhoods(net, record, self.pool, self.backend, self.random)
            weights[self.nearby] = 2 * max(0.15, self._improved_at / self.ticks) ** 0.5
        if self.priced:
            proof, hope = self.priced
            weights |= {self.proof: 0.2, self.hope: 0.2 * gap, proof: 1 if gap else 6, hope: 3 * gap}
        return weights

    def _restart_trees(self) -> None:
        record = self.record
        if self.proof.impatient():
            self.proof.restart(None)
            self.proof.guided = self.random.random() < 0.75
        if self._stale(self.hope) or self.hope.impatient():
            target = (record.bound + record.deadline) // 2
            if record.best is None:  # under the horizon alone, windows are too wide to prune anything
                target = min(target, int((record.bound + 4) * (1 + self._stretch)))
                self._stretch = min(self._stretch * 1.5, 1e9)
            self.hope.restart(target)
            self.hope.guided = self.random.random() < 0.75
        if self.priced:
            proof, hope = self.priced
            if proof.impatient():
                proof.restart(None)
            if record.bound == record.deadline == hope.target and hope.ticks > proof.ticks:
                self.priced = proof, hope = hope, proof  # it is further on with the only deadline left
                hope.target = None
            elif self._stale(hope) or hope.impatient():
                # Refuting gets dearer several times over with each step, so after cheap ones it creeps.
                cheap = hope.ticks < CHEAP_REFUTATION * self.root.network.size
                hope.restart(record.bound + (record.deadline - record.bound) // 3 * cheap)

    def _stale(self, tree: Tree) -> bool:
        return (
            tree.target is None
            or tree.exhausted
            or not self.record.bound <= tree.target <= self.record.deadline
        )

    def _consider_pricing(self) -> None:
        net, root = self.root.network, self.root
        if self.priced or not self.rules & Rule.PRICES or not len(net.budget) or self.record.best is None:
            return
        if self.ticks < PRICING_AFTER * net.size or self.overruns < PRICING_OVERRUNS * self.nodes:
            return
        span = root.last_start(self.record.deadline) + 1
        if len(net.tail) * int(net.mode_count.max()) * span <= PRICED_CHOICES:
            backend, rules = self.backend, self.rules
            pool = LanePool(backend, lambda: backend.load(net, root.order, rules, span))
            self.priced = self._trees(pool, *PRICED_PATIENCE)

    def _trees(self, pool: LanePool, patience: float, growth: float) -> tuple[Tree, Tree]:
        arguments = self.record, pool, self.random, patience * self.root.network.size, growth
        return Tree(*arguments), Tree(*arguments)
