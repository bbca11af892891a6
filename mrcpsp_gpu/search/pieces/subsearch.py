"""A whole portfolio on one piece, for so many ticks. Each thread works through pieces of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter
from typing import NamedTuple, Protocol

from cpu_fallback.contract import Rule
from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from mrcpsp_gpu.backends import make_backend
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.errors import Infeasible
from mrcpsp_gpu.search.allowance import Allowance
from mrcpsp_gpu.search.interface import ROUND_SECONDS, Launch
from mrcpsp_gpu.search.portfolio import Portfolio, run_round
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root, examine_root

MakePortfolio = Callable[[Root, Record, Backend, int, Rule, Allowance], Portfolio]
# What Python takes beside the kernels, as shares of a backend's `lane_ticks`: to set up, and for a round.
SET_UP_SHARE, ROUND_SHARE = 0.25, 0.015
ROUNDS_AT_ONCE = (
    4  # of the whole portfolio, to a turn: more leaves threads waiting less, and is slower to stop
)


class Setting(NamedTuple):
    """What all pieces of a project are searched with."""

    backend: Backend  # with one thread, and no state of its own
    make_portfolio: MakePortfolio
    rules: Rule

    @classmethod
    def beside(cls, backend: Backend, make_portfolio: MakePortfolio, rules: Rule) -> Setting:
        return cls(make_backend("native" if backend.has_learners else "numpy"), make_portfolio, rules)

    def width(self, threads: int) -> int:
        """Only the native library works without Python's lock."""
        return threads if self.backend.has_learners else 1


class _Ticks(Allowance):
    """It does not depend on the clock, so a piece's search repeats."""

    follows_the_clock = False

    def __init__(self, record: Record, ticks: float, lane_ticks: int) -> None:
        super().__init__(record)
        self.ticks, self.spent, self._tick_seconds = ticks, 0.0, ROUND_SECONDS / lane_ticks

    @property
    def used(self) -> float:
        return min(1, self.spent / self.ticks)

    def nodes_left(self, node_seconds: float) -> float:
        return max(0, self.ticks - self.spent) * self._tick_seconds / node_seconds


class _Unnamed(NamedTuple):
    instance: Instance

    def tell_cycle(self, nodes: Sequence[int], lags: Sequence[int]) -> str:
        return ""


class Subsearch:
    def __init__(
        self, instance: Instance, setting: Setting, seed: int, ticks: float, best: Array | None, bound: int
    ) -> None:
        self.instance, self.setting, self.seed = instance, setting, seed
        self.record = Record(instance.horizon, bound)
        if best is not None:
            self.record.offer(*best)
        self.allowance = _Ticks(self.record, ticks, setting.backend.lane_ticks)
        self._portfolio: Portfolio | None = None

    @property
    def over(self) -> bool:
        return self.record.closed or self.allowance.used >= 1

    def advance(self, nodes: int, stop_at: float) -> float:
        """One round. Returns its ticks."""
        (backend, make_portfolio, rules), allowance = self.setting, self.allowance
        allowance.stop_at = stop_at
        if not self._portfolio:
            try:
                root = examine_root(_Unnamed(self.instance), backend, rules, stop_at)
            except Infeasible:
                self.record.refute(self.record.deadline)
            else:
                self.record.refute(root.bound - 1)
                self._portfolio = make_portfolio(root, self.record, backend, self.seed, rules, allowance)
            return SET_UP_SHARE * backend.lane_ticks
        portfolio, before = self._portfolio, self._portfolio.spent
        portfolio.ticks = min(portfolio.ticks, allowance.ticks - allowance.spent + 1)
        run_round([(portfolio, portfolio.plan(1, 1, nodes))], backend, 1, stop_at)
        ticks = portfolio.spent - before + ROUND_SHARE * backend.lane_ticks
        allowance.spent += ticks
        return ticks


class Piecework(Protocol):
    """A piece that is made when a thread comes to it."""

    @property
    def search(self) -> Subsearch | None:
        """None if there turns out to be nothing to gain."""


class Turn(NamedTuple):
    """One thread's share of a round."""

    queue: Sequence[Piecework]
    ticks: float
    nodes: int


class Progress(NamedTuple):
    finished: int  # pieces, from the front of the queue
    ticks: float
    nodes: int


def work(turns: Sequence[Turn], launch: Launch, meanwhile: Callable[[], None]) -> list[Progress]:
    meanwhile()
    with ThreadPoolExecutor(len(turns)) as helpers:
        others = [helpers.submit(_take, turn, launch.stop_at) for turn in turns[1:]]
        return [_take(turns[0], launch.stop_at), *(other.result() for other in others)]


def _take(turn: Turn, stop_at: float) -> Progress:
    finished, ticks, nodes = 0, 0.0, 0
    while (
        finished < len(turn.queue) and ticks < turn.ticks and nodes < turn.nodes and perf_counter() < stop_at
    ):
        if (search := turn.queue[finished].search) and not search.over:
            before = search.record.nodes
            ticks += search.advance(turn.nodes - nodes, stop_at)
            nodes += search.record.nodes - before
        else:
            ticks += turn.ticks / ROUNDS_AT_ONCE * SET_UP_SHARE * (search is None)
        finished += not search or search.over
    return Progress(finished, ticks, nodes)
