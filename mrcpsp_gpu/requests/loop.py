"""One search for the shortest schedule: wires a project, a backend and a controller together."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from random import Random

from cpu_fallback.contract import Rule
from mrcpsp_gpu.analysis.result import Result
from mrcpsp_gpu.backends import choose_backend, host_threads, log
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.errors import DeviceError
from mrcpsp_gpu.model.outcome import Progress
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.requests.run import Initial, Run, Window
from mrcpsp_gpu.search.bnb import BranchAndBound
from mrcpsp_gpu.search.device import Line, companion
from mrcpsp_gpu.search.learning import Learning
from mrcpsp_gpu.search.options import Options
from mrcpsp_gpu.search.population import Population
from mrcpsp_gpu.search.portfolio import Portfolio, run_round
from mrcpsp_gpu.search.root import Root
from mrcpsp_gpu.search.statistics import Statistics

Callback = Callable[[Progress], object]


def search(
    project: Project,
    options: Options,
    backend: Backend | None = None,
    *,
    initial: Initial | None = None,
    callback: Callback | None = None,
    rules: Rule = Rule.ALL,
    threads_now: Callable[[], int] | None = None,
    line: Line | None = None,
    window: Window | None = None,
) -> Result:
    """`threads_now` lets a batch hand over cores as they fall free, and `line` leads to its devices."""
    threads = options.threads or host_threads()
    finds_device = backend is None and options.backend == "auto" and options.node_limit is None
    backend = backend or choose_backend(options.backend, threads, wide=False)
    in_step = backend if backend.beside_host and options.method != "ies-pt" else None
    run = Run(project, options, choose_backend("auto", threads, wide=False) if in_step else backend, window)
    run.backend_name = "cuda" if line and line.insisted else backend.name

    def going() -> bool:
        progress = run.progress()
        return not (callback and callback(progress)) and not run.over

    def host_round() -> None:
        nonlocal threads
        if threads_now:
            run.backend.use_threads(threads := threads_now())
        plan = portfolio.plan(run.backend.width, threads, run.nodes_left)
        run_round([(portfolio, plan)], run.backend, threads, run.stop_at)

    try:
        root = run.prepare(initial, rules)
        if root and root.calendars:
            in_step, line, finds_device = None, None, False
        if root and run.options.method == "ies-pt" and not run.over:
            from mrcpsp_gpu.search.paper.ies_pt import IesPt

            paper = IesPt(root, run.record, run.backend, options, run.stop_at)
            while going() and paper.step(run.nodes_left):
                pass
        elif root and not run.over:
            portfolio = run_portfolio(run, root, rules)
            statistics = portfolio.statistics if isinstance(portfolio, BranchAndBound) else None
            with closing(companion(run, root, statistics, in_step, line, finds_device)) as device:
                while going():
                    device.beside(host_round)
    except KeyboardInterrupt:
        return run.result(interrupted=True)
    except DeviceError as error:
        log.warning("the search ends early, with the best that it had found: %s", error)
    return run.result()


def first_schedule(
    project: Project, options: Options, initial: Initial | None = None, window: Window | None = None
) -> Result:
    """Stops at any schedule. Ctrl-C is passed on."""
    result = search(
        project, options, initial=initial, window=window, callback=lambda now: now.makespan is not None
    )
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def run_portfolio(run: Run, root: Root, rules: Rule = Rule.ALL) -> Portfolio:
    """The searches of the run's method."""
    options, record, backend = run.options, run.record, run.backend
    if root.calendars:
        statistics = Statistics(root.instance, run.allowance)
        return Portfolio([Learning(root, record, rules, Random(options.seed), statistics)], backend)
    if options.method == "population":
        return Portfolio([Population(root, record, backend, Random(options.seed), run.allowance)], backend)
    return BranchAndBound(root, record, backend, options.seed, rules, run.allowance)
