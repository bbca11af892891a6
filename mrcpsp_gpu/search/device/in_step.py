"""`--backend cuda`: a launch beside each of the host's rounds, so that a run under a node limit repeats."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from cpu_fallback.contract import Rule
from mrcpsp_gpu.backends import log
from mrcpsp_gpu.backends.cuda import CudaBackend
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.errors import DeviceError
from mrcpsp_gpu.search.device.searches import device_portfolio
from mrcpsp_gpu.search.dives import Dives
from mrcpsp_gpu.search.dives.neighbourhoods import PATCH_LIMIT
from mrcpsp_gpu.search.interface import Host
from mrcpsp_gpu.search.portfolio import Portfolio, run_round
from mrcpsp_gpu.search.root import Root
from mrcpsp_gpu.search.statistics import Statistics

NODES_EACH = 64  # of a node limit, to a team: with fewer the launches narrow, so that members get to breed
NODE_SHARE = 4  # beside the host, a launch takes at most one in this many of the nodes left


class InStep:
    """Without `statistics` the population runs alone, and the host works only where the device cannot."""

    def __init__(self, run: Host, root: Root, statistics: Statistics | None, backend: Backend) -> None:
        assert isinstance(backend, CudaBackend)
        self.run, self.backend, self.alone = run, backend, statistics is None
        limit, seed = run.options.node_limit, run.options.seed
        self.width = min(backend.width, max(1, limit // NODES_EACH)) if limit else backend.width
        self.portfolio: Portfolio | None = device_portfolio(
            root, run.record, backend, seed, run.allowance, lambda: bool(statistics and not statistics.scarce)
        )
        if (
            statistics
            and not backend.has_learners
            and root.instance.size <= PATCH_LIMIT
            and Dives.supports(root.instance)
        ):
            # Without the native library, even a few warps prove far sooner than NumPy does.
            self.portfolio.searches.insert(0, Dives(root, run.record, backend, Rule.ALL, Random(seed)))

    def beside(self, host_round: Callable[[], None]) -> None:
        if not self.portfolio:
            return host_round()
        run, backend, compiled = self.run, self.backend, self.backend.compile_seconds
        try:
            try:
                plan = self.portfolio.plan(self.width, 0, run.nodes_left // (1 if self.alone else NODE_SHARE))
            finally:
                run.postpone(backend.compile_seconds - compiled)
            meanwhile = None if plan and self.alone else host_round
            if self.alone and not plan:
                self._give_up("a pass of this project does not fit into its memory or into a launch")
            run_round([(self.portfolio, plan)] if self.portfolio else [], backend, 0, run.stop_at, meanwhile)
        except (DeviceError, MemoryError) as error:
            self._give_up(str(error))

    def _give_up(self, cause: str) -> None:
        log.warning("going on without the GPU: %s", cause)
        self.portfolio = None

    def close(self) -> None:
        self.portfolio = None
