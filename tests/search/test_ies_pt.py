import pytest

import mrcpsp_gpu as mg
from bench.oddities import odd_project
from mrcpsp_gpu.backends import make_backend
from mrcpsp_gpu.requests.solve import solve_with
from mrcpsp_gpu.search.options import VARIANTS, Options
from tests.support import SMALL, brute


def visited(project, name, renewal, monkeypatch):
    backend, nodes = make_backend(name), []
    extend = backend.extend
    monkeypatch.setattr(
        backend, "extend", lambda trees, rows, how: nodes.append(rows.tolist()) or extend(trees, rows, how)
    )
    solve_with(project, Options(None, 4000, 1, 7, "ies-pt", name, renewal), backend)
    return nodes


@pytest.mark.parametrize("seed", range(3))
def test_every_renewal_on_every_backend_visits_the_same_nodes(seed, monkeypatch):
    project = mg.generate(20, 3, max_lags=0.4, seed=seed)
    expected = visited(project, "numpy", "full", monkeypatch)
    assert len(expected) > 100
    for name, renewal in [
        ("native", "full"),
        ("native", "arcs"),
        ("native", "rank"),
        ("numpy", "arcs"),
        ("numpy", "rank"),
    ]:
        assert visited(project, name, renewal, monkeypatch) == expected


def test_an_exhausted_tree_proves_nothing():
    result = mg.solve(mg.read(SMALL / "needs_delay.sch"), method="ies-pt", variant="printed", time_limit=None)
    assert (result.status, result.makespan) == ("unknown", None)


def test_a_scheduled_activity_moves_only_in_the_default_variant():
    """b waits for the crew, and a, which is scheduled before it, must follow it."""
    model = mg.Model()
    model.add_renewable("crew", 1)
    model.add_activity("a", 1)
    model.add_activity("b", 1, {"crew": 1}, release=1)
    model.add_activity("c", 5, {"crew": 1}, deadline=5)
    model.add_link("a", "b", "SS", min_lag=0, max_lag=1)
    assert mg.solve(model, method="ies-pt", time_limit=None).makespan == brute.optimum(model.build()) == 6
    assert mg.solve(model, method="ies-pt", variant="printed", time_limit=None).status == "unknown"


def test_a_budget_may_be_spent_exactly():
    assert (
        mg.solve(mg.read(SMALL / "budget_exactly_spent.sch"), method="ies-pt", time_limit=None).makespan == 12
    )


@pytest.mark.parametrize("variant", VARIANTS)
def test_its_claims_are_true(variant):
    scheduled = 0
    for seed in range(400):
        project = odd_project(seed, 5)
        result, optimum = (
            mg.solve(project, method="ies-pt", variant=variant, node_limit=1000),
            brute.optimum(project),
        )
        scheduled += result.schedule is not None
        if optimum is not None:
            assert result.lower_bound <= optimum, seed
            assert result.status != "optimal" or result.makespan == optimum, seed
    assert scheduled > 200
