"""Programs that were written against a release keep working. This file also passes on the release itself."""

import io
import pickle
from importlib import import_module
from math import inf
from random import Random

import numpy as np
import pytest

import mrcpsp_gpu as mg
from cpu_fallback import NumpyBackend
from cpu_fallback.contract import Rule
from tests.support import brute

RELEASED = {
    "backends.learners": "Ground Learner Lesson learn",
    "batch.worker": "Setup Worker main send",
    "cycles": "find_cycle",
    "maxplus": "Cycle PositiveCycleError closure positive_cycles update_arc update_node",
    "model.builder": "Model as_project link_kind unknown whole with_dates",
    "model.result": "Assignment Progress Result",
    "model.verifier": "verify",
    "plot": "budgets closed_over_time figure gantt load new_figure picture_format progress save",
    "search.bnb": "BranchAndBound Plan run_round",
    "search.bounds": "mode_paths mode_path_bound",
    "search.budgets": "weigh_budgets",
    "search.device": "Companion Line companion",
    "search.dives": "Dives Roaming",
    "search.ies_pt": "IesPt",
    "search.lanes": "LanePool",
    "search.learning": "Learning",
    "search.neighbourhoods": "Neighbourhoods",
    "search.packing": "Packing pack",
    "search.population": "Population",
    "search.preferences": "Preferences",
    "search.reasons": "Infeasible usable_modes check_budgets",
    "search.root": "Root examine_root lag_cycle",
    "search.solve": "concluded run_portfolio solve solve_with",
    "search.tree": "Tree",
    "weights": "Encoding decode encode",
}
PROJECT = mg.generate(6, 2, scarcity=0.7, seed=1)


def old(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"mrcpsp_gpu.{module}"), attribute)


@pytest.fixture
def backend():
    return old("backends.make_backend")("native")


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_still_has_its_names(module):
    assert [name for name in RELEASED[module].split() if not callable(old(f"{module}.{name}"))] == []


def test_solving_and_verifying():
    options = old("search.options.Options")(time_limit=None, threads=1)
    results = old("search.solve.solve")(PROJECT), old("search.solve.solve_with")(PROJECT, options)
    results += (old("search.solve.concluded")(PROJECT, results[0], options),)
    assert {result.makespan for result in results} == {brute.optimum(PROJECT)}
    assert isinstance(results[0], old("model.result.Result"))
    assert old("model.verifier.verify")(PROJECT, results[0].schedule) == []
    assert old("model.floats.floats")(PROJECT, results[0]) == mg.floats(PROJECT, results[0])
    assert 0 < old("search.bounds.mode_path_bound")(PROJECT) <= results[0].makespan
    assert PROJECT.length(ticks=3) == 3


def test_a_run_goes_through_its_portfolio(backend):
    run = old("search.run.Run")(PROJECT, old("search.options.Options")(time_limit=None, threads=1), backend)
    portfolio = old("search.solve.run_portfolio")(run, run.prepare())
    assert portfolio.move_to(backend) is backend
    while not run.over:
        old("search.bnb.run_round")([(portfolio, portfolio.plan(1, 1, 10**6))], backend, 1, inf)
    assert run.result().makespan == brute.optimum(PROJECT)


@pytest.mark.parametrize("name", ["dives.Dives", "learning.Learning", "population.Population"])
def test_each_search_finds_the_optimum_with_its_old_keywords(backend, name):
    packing = old("search.packing.pack")(PROJECT)
    root = old("search.root.examine_root")(packing, backend, Rule.ALL, inf)
    root = old("search.root.Root")(
        network=root.network, distance=root.distance, usage=root.usage, orderings=root.orderings
    )
    record = old("search.record.Record")(packing.network.horizon, root.bound)
    arguments = {
        "dives.Dives": (backend, Rule.ALL, Random(0)),
        "learning.Learning": (Rule.ALL, Random(0)),
        "population.Population": (backend, Random(0), old("search.allowance.Allowance")(record)),
    }
    search = old(f"search.{name}")(root, record, *arguments[name], signs=None).on(backend)
    search.weight = lambda: 1  # some wait for the others
    portfolio = old("search.portfolio.Portfolio")([search], backend)
    while not record.closed and portfolio.rounds < 12:
        old("search.bnb.run_round")([(portfolio, portfolio.plan(1, 1, 10**6))], backend, 1, inf)
    assert root.calendars is packing.calendars is None
    assert packing.makespan(record.makespan) == brute.optimum(PROJECT)


def test_what_is_settled_before_a_search():
    model = old("model.builder.Model")()
    model.add_resource("money", budget=5)
    for name in "ab":
        model.add_activity(name)
        model.add_mode(name, 1, {"money": 4})
        model.add_mode(name, 3, {"money": 1})
    project = old("model.builder.as_project")(model)
    usable = old("search.reasons.usable_modes")(project)
    assert usable == [[True, True]] * 2
    with pytest.raises(old("search.reasons.Infeasible"), match="short by 3"):
        old("search.reasons.check_budgets")(project, [[True, False]] * 2)
    demands, first = np.array([[4], [1], [4], [1]]), np.array([0, 2, 4])
    assert old("search.budgets.weigh_budgets")(project, demands, first, np.ones(4, bool)).budget.tolist() == [
        3
    ]
    model.add_link("a", "b")
    model.add_link("b", "a")
    assert "'a'" in old("search.root.lag_cycle")(old("search.packing.pack")(model.build()), inf)


def test_the_small_helpers():
    assert (old("model.builder.link_kind")("FS"), old("model.builder.whole")(3.0, "a count")) == ("FS", 3)
    assert "'crew'" in str(old("model.builder.unknown")("resource", "crow", ["crew"]))
    assert old("model.builder.with_dates")(PROJECT, "2027-03-01", None).start.year == 2027
    old("batch.worker.send")(stream := io.BytesIO(), old("batch.worker.Setup")(None, 2, None))
    assert pickle.loads(stream.getvalue()).threads == 2
    matrices = NumpyBackend().matrices(np.array([[[0, 2, -9], [-9, 0, 3], [-9, -9, 0]]], np.int16))
    NumpyBackend().closure(matrices)
    assert (
        matrices[0, 0, 2]
        == old("maxplus.closure")(np.array([[0, 2, -9], [-9, 0, 3], [-9, -9, 0.0]]))[0, 2]
        == 5
    )
