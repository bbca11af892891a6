"""How large and how hot the population is.

It works in *epochs*. Each founds as many members as its work can bring to converge, and shrinks and cools
them to its end. Epochs grow until one takes all the work that is left, so an early stop finds a good
schedule, and a long limit a better one.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from cpu_fallback.population.contract import Blueprint
from mrcpsp_gpu.search.allowance import Allowance

FIRST_PASSES = 2_000  # of the first epoch, which gives the other searches a good incumbent soon
GROWTH = 16  # more leaves more work to the last epoch, and makes an early stop worse
LAST_STRETCH = 6  # an epoch takes all that is left if that is less than this many times its due
FEWEST = 4  # members
POOL_ENTRIES = 2**21  # members times activities; this holds a pool to 32 MB
LIST_PASSES_EACH = 10.0
MODE_PASSES_EACH = 40.0
GUIDE_PASSES_EACH = 25.0
LIST_HEAT = 0.004
GUIDE_HEAT = 0.006
LIST_LAST = 0.05
GUIDE_LAST = 0.03
HEAT_SIZE = 100.0
HEAT_POWER = 0.5


class Epoch(NamedTuple):
    members: int  # at its start
    passes: float  # inf for the last, which ends with the allowance
    first_pass: int
    first_used: float


class Epochs:
    def __init__(self, blueprint: Blueprint, allowance: Allowance) -> None:
        self.blueprint, self.allowance = blueprint, allowance
        self.current = Epoch(0, 0, 0, 0)
        self.most_members = max(FEWEST, POOL_ENTRIES // blueprint.size)

    def begin(self, passes_done: int, passes_left: float, width: int) -> None:
        passes = min(passes_left, max(FIRST_PASSES, GROWTH * self.current.passes))
        last = passes_left < LAST_STRETCH * passes
        plain = self.blueprint.plain
        each = (
            (MODE_PASSES_EACH if self.blueprint.flexible_count else LIST_PASSES_EACH)
            if plain
            else GUIDE_PASSES_EACH
        )
        wanted = int((passes_left if last else passes) / self.blueprint.size / each)
        members = min(max(FEWEST, width, wanted), self.most_members)
        self.current = Epoch(members, inf if last else passes, passes_done, self.allowance.used)

    def begin_again(self, most_members: int) -> None:
        """After memory has run short."""
        self.most_members, self.current = most_members, Epoch(0, 0, 0, 0)

    @property
    def is_meagre(self) -> bool:
        return self.current.members <= FEWEST

    def hold(self, passes_done: int) -> None:
        """The work so far does not count, since no member is alive yet."""
        self.current = self.current._replace(first_pass=passes_done, first_used=self.allowance.used)

    def progress(self, passes_done: int) -> float:
        """Through the epoch: it is over at 1."""
        epoch = self.current
        if not epoch.passes:
            return 1
        of_allowance = (self.allowance.used - epoch.first_used) / (1.001 - epoch.first_used)
        return max(of_allowance, (passes_done - epoch.first_pass) / epoch.passes)

    def members(self, progress: float, width: int) -> int:
        last_share = LIST_LAST if self.blueprint.plain else GUIDE_LAST
        return max(FEWEST, width, round(self.current.members * last_share**progress))

    def heat(self, progress: float) -> float:
        """As a share of the makespan."""
        return (
            (LIST_HEAT if self.blueprint.plain else GUIDE_HEAT)
            * (1 - progress)
            * min(1, HEAT_SIZE / self.blueprint.size) ** HEAT_POWER
        )
