"""The population alone, and in the portfolio."""

from random import Random

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

import mrcpsp_gpu as mg
from bench import peer
from bench.oddities import odd_project
from cpu_fallback.contract import Rule
from cpu_fallback.population.contract import FITNESS_UNITS
from cpu_fallback.population.parts import cycle_structures
from mrcpsp_gpu.backends import make_backend
from mrcpsp_gpu.backends.native import NativeBackend
from mrcpsp_gpu.search.allowance import Allowance
from mrcpsp_gpu.search.population import Population
from mrcpsp_gpu.search.population.reduction import reduced
from mrcpsp_gpu.search.portfolio import Portfolio, run_round
from mrcpsp_gpu.search.record import Record
from tests.support import SMALL, brute, longest_paths
from tests.support.searches import prepared


def alone(project, nodes, **options):
    return mg.solve(project, method="population", node_limit=nodes, time_limit=None, **options)


@pytest.fixture
def generations(monkeypatch):
    """All that the native backend is asked to breed."""
    seen, breed = [], NativeBackend.breed
    monkeypatch.setattr(
        NativeBackend,
        "breed",
        lambda self, tasks, *rest: seen.extend(own for _, own in tasks) or breed(self, tasks, *rest),
    )
    return seen


@pytest.mark.parametrize(("backend", "seeds", "nodes"), [("native", 400, 600), ("numpy", 250, 200)])
def test_it_finds_the_optimum_of_odd_projects_and_claims_only_what_is_true(backend, seeds, nodes):
    feasible = reached = 0
    for seed in range(seeds):
        project = odd_project(seed, 5)
        result, optimum = alone(project, nodes, backend=backend, threads=1), brute.optimum(project)
        if optimum is None:
            assert result.status in ("unknown", "infeasible"), seed
            continue
        assert result.status != "infeasible" and result.lower_bound <= optimum, seed
        assert result.status != "optimal" or result.makespan == optimum, seed
        feasible, reached = feasible + 1, reached + (result.makespan == optimum)
    assert reached >= 0.95 * feasible > seeds / 3


@pytest.mark.parametrize(("max_lags", "nodes"), [(0, 40_000), (0.4, 150_000)])
def test_it_equals_cp_sat_on_small_tight_projects(max_lags, nodes):
    projects = [mg.generate(12, 3, max_lags=max_lags, scarcity=0.6, seed=seed) for seed in range(10)]
    optima = [peer.solve(project, 60, 1) for project in projects]
    assert {result.status for result in optima} == {"optimal"}
    assert [alone(project, nodes, threads=1).makespan for project in projects] == [r.makespan for r in optima]


def test_it_lets_an_activity_wait():
    assert alone(mg.read(SMALL / "needs_delay.sch"), 100).makespan == 4


@pytest.mark.parametrize("backend", ["native", "numpy"])
def test_the_most_modes_and_resources(backend):
    assert alone(mg.generate(12, 64, renewables=40, nonrenewables=24), 200, backend=backend).schedule


def test_tight_deadlines_are_met():
    """On one crane, only the order of the deadlines works."""
    model, random, due = mg.Model(), Random(0), 0
    model.add_renewable("crane", 1)
    tasks = [(due := due + (duration := random.randint(1, 9)), duration) for _ in range(25)]
    for deadline, duration in random.sample(tasks, len(tasks)):
        model.add_activity(f"due {deadline}", duration, {"crane": 1}, deadline=deadline)
    assert alone(model, 30_000).makespan == due


def test_its_size_grows_with_the_work_allowed(generations):
    project, sizes = mg.generate(30, 1, max_lags=0, scarcity=0.7), []
    for nodes in (5_000, 100_000):
        generations.clear()
        assert alone(project, nodes, threads=1).nodes == nodes
        sizes.append(max(len(generation.sources) for generation in generations))
    assert sizes[1] > 10 * sizes[0]


def test_a_project_that_closes_at_once_never_founds_one(generations):
    assert mg.solve(mg.generate(12, 3, seed=1)).status == "optimal"
    assert not generations


@pytest.mark.parametrize("max_lags", [0, 0.3])
def test_it_takes_in_an_incumbent_from_elsewhere(max_lags):
    project = mg.generate(60, 3, max_lags=max_lags, scarcity=0.7, seed=3)
    (packing, root), backend = prepared(project), make_backend("native")
    record = Record(root.instance.horizon, 0)
    record.offer(*packing.solution(alone(project, 50_000).schedule))
    population = Population(root, record, backend, Random(0), Allowance(record, 20))
    portfolio = Portfolio([population], backend)
    while record.nodes < 20:
        run_round([(portfolio, portfolio.plan(1, 1, 20 - record.nodes))], backend, 1, np.inf)
    # Its fitness is its makespan and a little more, which only breaks ties.
    assert population.fitness.min() // FITNESS_UNITS <= record.makespan + 5 < alone(project, 20).makespan


def test_it_runs_on_a_device_and_narrows_when_memory_is_short(cupy, monkeypatch):
    monkeypatch.setenv("MRCPSP_DEVICE_MEMORY", "1")  # more than is free
    project = mg.generate(6, 2, scarcity=0.7, renewables=1, seed=1)
    cupy.state.memory = cupy.state.used + 16_000
    result = alone(project, 150, backend="cuda")
    assert cupy.state.refusals and result.makespan == brute.optimum(project)
    assert {name for name, _, _ in cupy.state.launches} >= {"breed_guides<unsigned char>"}


def test_the_arcs_left_out_are_implied_by_the_rest():
    random, dropped = np.random.default_rng(0), 0
    for _ in range(30):
        model, times = mg.Model(), random.integers(0, 150, 14).tolist()
        model.add_renewable("crew", 5)
        for i, time in enumerate(times):
            model.add_activity(f"A{i}", int(random.integers(1, 5)), {"crew": int(random.integers(1, 4))})
            for j in random.permutation(i)[:4].tolist():
                least, most = (time - times[j] + random.integers(0, 40, 2) * (-1, 1)).tolist()
                model.add_link(f"A{j}", f"A{i}", "SS", min_lag=least, max_lag=most)
        if not (ready := prepared(model.build(), Rule.PAIRS)):
            continue
        instance = ready[1].instance
        fewer = reduced(ready[1], make_backend("native"), np.inf)
        weights = np.full((instance.size, instance.size), -np.inf)
        weights[fewer.tail, fewer.head] = fewer.lag
        assert (longest_paths(weights)[instance.tail, instance.head] >= instance.lag).all()
        dropped += len(instance.tail) - len(fewer.tail)
    assert dropped > 500


def test_cycle_structures_equal_scipys():
    random = np.random.default_rng(0)
    for size in range(1, 60):
        tails, heads = random.integers(0, size, (2, 3 * size // 2))
        own = cycle_structures(size, tails, heads)
        count, theirs = connected_components(
            coo_matrix((1 + 0 * tails, (tails, heads)), (size, size)), connection="strong"
        )
        assert len(set(own)) == count == len(set(zip(own, theirs, strict=True)))
        assert (own[tails] <= own[heads]).all()
