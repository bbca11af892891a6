"""The default method: which searches its portfolio holds.

It is complete because one tree always keeps a share of the work, and restarts ever more rarely.
"""

from __future__ import annotations

from random import Random

from cpu_fallback.contract import Rule
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.search.allowance import Allowance
from mrcpsp_gpu.search.dives import Dives
from mrcpsp_gpu.search.interface import Search
from mrcpsp_gpu.search.learning import Learning
from mrcpsp_gpu.search.population import Population
from mrcpsp_gpu.search.portfolio import Plan, Portfolio, run_round
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root
from mrcpsp_gpu.search.statistics import Statistics

__all__ = ["BranchAndBound", "Plan", "run_round"]


class BranchAndBound(Portfolio):
    signs = property(lambda self: self.statistics)  # as released

    def __init__(
        self,
        root: Root,
        record: Record,
        backend: Backend,
        seed: int,
        rules: Rule = Rule.ALL,
        allowance: Allowance | None = None,
    ) -> None:
        random, allowance = Random(seed), allowance or Allowance(record)
        self.statistics = statistics = Statistics(root.instance, allowance)
        searches: list[Search] = [Dives(root, record, backend, rules, random, statistics)]
        if backend.has_learners:
            searches.append(Learning(root, record, rules, random, statistics))
        searches.append(Population(root, record, backend, Random(seed + 1), allowance, statistics))
        super().__init__(searches, backend)
