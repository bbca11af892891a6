"""Stopping, repeating and restarting a search."""

from contextlib import suppress
from dataclasses import replace

import pytest

import mrcpsp_gpu as mg
from bench.oddities import odd_project
from mrcpsp_gpu.compile import packing
from mrcpsp_gpu.compile.packing import Packing
from mrcpsp_gpu.errors import Infeasible
from mrcpsp_gpu.requests import run
from mrcpsp_gpu.search.population import Population
from tests.support import SMALL, brute

HARD = mg.generate(80, 3, scarcity=0.7, renewables=3, seed=1)


def outcome(result):
    return result.status, result.makespan, result.lower_bound, result.nodes, result.schedule


@pytest.mark.parametrize(
    "options",
    [
        {"threads": 1},
        {"threads": 3},
        {"backend": "numpy", "node_limit": 300},
        {"method": "ies-pt", "node_limit": 6000},
        {"method": "population", "node_limit": 3000, "threads": 3},
        {"method": "population", "node_limit": 150, "backend": "numpy"},
        {"node_limit": 400_000, "threads": 2},  # long enough for the population to join
    ],
    ids=str,
)
def test_a_node_limit_repeats_exactly(options):
    options = {"node_limit": 40_000, "time_limit": None, "seed": 5} | options
    first = mg.solve(HARD, **options)
    assert outcome(mg.solve(HARD, **options)) == outcome(first)
    assert first.status in ("feasible", "unknown")
    assert options["node_limit"] <= first.nodes < 1.1 * options["node_limit"]


def test_an_early_stop_claims_no_more_than_it_knows():
    for seed in range(300):
        project = odd_project(seed, 5, least=4)
        result, optimum = mg.solve(project, node_limit=1 + seed % 4), brute.optimum(project)
        if optimum is None:
            assert result.status in ("infeasible", "unknown")
        else:
            assert result.lower_bound <= optimum <= (result.makespan or optimum)
            assert (result.status == "optimal") == (result.lower_bound == result.makespan)


@pytest.mark.parametrize("backend", ["native", "numpy"])
@pytest.mark.parametrize("method", ["bnb", "ies-pt", "population"])
def test_the_time_limit_ends_a_search(backend, method):
    """How closely it holds is measured by bench/large.py."""
    for limit in (0, 0.2):
        assert mg.solve(HARD, time_limit=limit, backend=backend, method=method).status in (
            "feasible",
            "unknown",
        )


def test_a_callback_sees_progress_and_can_stop():
    seen = []
    result = mg.solve(
        HARD, time_limit=None, callback=lambda now: seen.append(now) or now.makespan is not None
    )
    assert result.status == "feasible" and result.makespan <= seen[-1].makespan  # tidying may gain
    assert [now.makespan for now in seen[:-1]] == [None] * (len(seen) - 1)


def test_an_interrupt_delivers_the_best_schedule():
    def interrupt(now):
        if now.makespan is not None:
            raise KeyboardInterrupt

    result = mg.solve(HARD, time_limit=None, callback=interrupt)
    assert result.interrupted and mg.verify(HARD, result.schedule) == []


def test_an_earlier_schedule_is_the_first_incumbent():
    earlier = mg.solve(HARD, node_limit=20_000, time_limit=None)
    assert mg.solve(HARD, time_limit=0, initial=earlier).schedule == earlier.schedule


@pytest.mark.parametrize("delay", [1000, 10**8, 10**12])
@pytest.mark.parametrize("method", ["bnb", "ies-pt", "population"])
def test_a_schedule_that_ends_after_the_horizon_is_the_first_incumbent(method, delay):
    project = mg.generate(8, 2, seed=4)
    best = mg.solve(project)
    late = [row._replace(start=row.start + delay, finish=row.finish + delay) for row in best.schedule]
    kept = mg.solve(project, time_limit=0, initial=late, method=method)
    assert kept.makespan <= best.makespan + delay and mg.verify(project, kept) == []
    result = mg.solve(project, node_limit=20_000, initial=late, method=method)
    assert result.history[0].makespan == best.makespan + delay
    assert result.lower_bound <= best.makespan <= result.makespan < 2 * best.makespan


def test_time_that_runs_out_while_packing_loses_nothing(monkeypatch):
    earlier = mg.solve(HARD, node_limit=20_000, time_limit=None)
    monkeypatch.setattr(run, "GRACE_SECONDS", -1)
    assert outcome(mg.solve(HARD, time_limit=0)) == ("unknown", None, 0, 0, None)
    assert outcome(mg.solve(HARD, time_limit=0, initial=earlier)) == (
        "feasible",
        earlier.makespan,
        0,
        0,
        earlier.schedule,
    )


def test_lags_in_arrays_and_in_lists_pack_alike(monkeypatch):
    for seed in range(150):
        networks = []
        for arrays_from, large_table, stretch in ((10**9, 10**9, 1 << 19), (2, 0, 16)):
            monkeypatch.setattr(packing, "ARRAY_LAGS", arrays_from)
            monkeypatch.setattr(packing, "STRETCH", stretch)
            monkeypatch.setattr("cpu_fallback.instance.LARGE_TABLE", large_table)
            with suppress(Infeasible):
                instance = packing.pack(odd_project(seed, 6)).instance
                networks.append((instance.horizon, instance.lag.tolist(), instance.least_lags().tolist()))
        assert networks[:1] == networks[1:], seed


@pytest.mark.parametrize(("activities", "modes"), [(2500, 3), (300, 64)])
def test_a_large_project_has_a_schedule_after_a_few_passes(activities, modes):
    project = mg.generate(activities, modes)
    assert mg.solve(
        project, time_limit=None, node_limit=300, threads=1, callback=lambda now: now.makespan
    ).schedule


def test_a_schedule_that_no_longer_fits_is_only_a_hint():
    project = mg.generate(5, 2, seed=3)
    earlier, model = mg.solve(project), mg.Model.from_project(project)
    model.add_outage("R1", 0, 6)
    assert mg.solve(model, initial=earlier).makespan == brute.optimum(model.build()) > earlier.makespan


def test_a_wrong_schedule_never_reaches_the_user(monkeypatch):
    right = Packing.schedule
    monkeypatch.setattr(Packing, "schedule", lambda self, modes, starts: right(self, modes, 0 * starts))
    with pytest.raises(RuntimeError, match="failed its check"):
        mg.solve(mg.read(SMALL / "needs_delay.sch"))


def test_a_positive_cycle_in_every_mode_under_a_long_horizon_is_found():
    model = mg.Model()
    for name in "ab":
        model.add_activity(name, 1)
        model.add_mode(name, 1)
    model.add_activity("long", 400_000_001)
    model.add_link("a", "b", "SS", min_lag=[[2, 0], [0, 2]], max_lag=[[1, -1], [-1, 1]])
    assert mg.solve(model, time_limit=60).status == "infeasible"


def test_the_most_modes_and_resources():
    project = mg.generate(2, 64, renewables=40, nonrenewables=24, scarcity=0.9, max_lags=0)
    pinned = replace(
        project,
        activities=(project.activities[0], *(a._replace(pinned_mode=63) for a in project.activities[1:])),
    )
    assert mg.solve(pinned).makespan == brute.optimum(pinned)


@pytest.mark.parametrize(
    "option",
    [{"time_limit": -1}, {"time_limit": float("nan")}, {"threads": 0}, {"method": "x"}, {"seed": 0.5}],
)
def test_bad_options_are_refused(option):
    with pytest.raises(mg.InputError):
        mg.solve(HARD, **option)


def test_a_project_whose_trail_must_be_merged_gets_a_schedule(monkeypatch):
    monkeypatch.setattr(Population, "weight", lambda self: 0)
    assert mg.solve(
        mg.generate(2500, 3), time_limit=None, node_limit=25_000, threads=1, callback=lambda now: now.makespan
    ).schedule
