"""The population, the bounds and the grid of shifts under several calendars, against brute force."""

import json
from contextlib import suppress
from functools import cache

import numpy as np
import pytest

import mrcpsp_gpu as mg
from bench.dated_oddities import in_whole_days, odd_document
from bench.dealing import on_calendars
from cpu_fallback import NumpyBackend
from cpu_fallback.population.contract import Generation, Origin
from mrcpsp_gpu.backends import make_backend, samples
from mrcpsp_gpu.backends.host import bounded
from mrcpsp_gpu.compile.timed.grids import Shifts
from mrcpsp_gpu.formats import project_json
from mrcpsp_gpu.model.progress import Facts
from mrcpsp_gpu.search.root.matrix import onward_order
from tests.support.hourly import Hourly
from tests.support.searches import prepared


@cache
def mapped_cases(whole_days):
    """Each project that needs mapped time, with its packing, its root and its optimum."""
    cases = []
    for document in map(odd_document, range(1000, 1200)):
        document = in_whole_days(document) if whole_days else document
        with suppress(mg.InputError):
            project = project_json.parse(json.dumps(document), "odd")
            assert Facts(project).spans is not None
            if (ready := prepared(project)) and ready[0].instance.calendars:
                hours = Hourly(document).optimum()
                cases.append((project, *ready, hours and 60 * hours))
    return cases


@pytest.mark.parametrize("backend", ["native", "numpy"])
def test_counting_in_shifts_loses_no_optimum(backend):
    in_shifts = 0
    for project, packing, _, optimum in mapped_cases(True):
        result = mg.solve(project, threads=1, time_limit=None, backend=backend)
        assert result.makespan == optimum and result.status in ("optimal", "infeasible")
        in_shifts += isinstance(packing.grid, Shifts)
    assert in_shifts > 10


@pytest.mark.parametrize("whole_days", [False, True])
@pytest.mark.parametrize(("backend", "nodes", "share"), [("native", 1000, 0.95), ("numpy", 150, 0.9)])
def test_the_population_alone_finds_the_optimum(backend, nodes, share, whole_days):
    reached = []
    for project, _, _, optimum in mapped_cases(whole_days):
        if optimum is not None:
            result = mg.solve(project, method="population", node_limit=nodes, backend=backend, threads=1)
            assert result.status != "infeasible" and result.lower_bound <= optimum
            reached.append(result.makespan == optimum)
    assert sum(reached) >= share * len(reached) > 30


def test_the_population_finds_optima_on_a_device(cupy):
    cases = [case for case in mapped_cases(False) if case[3]][:25]
    results = [mg.solve(case[0], method="population", node_limit=150, backend="cuda") for case in cases]
    assert sum(result.makespan == case[3] for result, case in zip(results, cases, strict=True)) >= 22
    assert any(name.startswith("breed_mapped_guides") for name, _, _ in cupy.state.launches)


@pytest.mark.parametrize("whole_days", [False, True])
def test_bounds_are_true_and_the_same_on_both_hosts(whole_days):
    tight = 0
    for _, packing, _, optimum in mapped_cases(whole_days):
        if optimum is not None:
            instance = packing.instance
            native, plain = (
                bounded(instance, onward_order(instance), instance.horizon, np.inf, compiled).makespan
                for compiled in (True, False)
            )
            assert packing.makespan(max(native, plain)) <= optimum
            tight += packing.makespan(min(native, plain)) == optimum
    assert tight > 20


@pytest.mark.parametrize("unit", ["day", "hour"])
@pytest.mark.parametrize("max_lags", [0, 0.2])
def test_every_backend_decodes_a_schedule_alike(cupy, unit, max_lags):
    project = on_calendars(mg.generate(30, 1, max_lags=max_lags, scarcity=0.5, seed=3), 1, unit)
    packing, root = prepared(project)
    modes, starts = packing.solution(mg.solve(project, node_limit=2000, threads=1).schedule)
    guide = np.stack([modes + packing.instance.first[:-1], starts]).astype(np.int32)
    for origin in (Origin.DECODED, Origin.DECODED_BACKWARDS):
        generation = Generation(np.array([[origin, -1]], np.int32), 1, 2**40, 1, 10**8, guest=guide)
        ours, theirs = (
            samples.bred(backend, backend.brood(root.encoding), generation).best
            for backend in (make_backend("native"), NumpyBackend())
        )
        assert ours[:, 1:].tolist() == theirs[:, 1:].tolist()  # a backward pass leaves the start anywhere
        assert packing.instance.admits(modes, np.append(0, ours[1, 1:]))
    adoption = Generation(np.array([[Origin.ADOPTED, -1]], np.int32), 1, 2**40, 1, 10**8, guest=guide)
    device = make_backend("cuda")
    best = samples.bred(device, device.brood(root.encoding), adoption).best
    assert packing.instance.admits(modes, best[1]) and best[1, -1] <= starts[-1]


def test_a_resource_supplies_only_the_time_in_which_its_users_work():
    model = mg.Model(start="2027-03-01T08:00")
    model.add_calendar("short", {"mon-wed": "08:00-16:00"})
    model.add_renewable("crane", 2)
    model.add_activity("cure", "1ed")
    for k in range(30):
        model.add_activity(k, "1d", {"crane": 1}, calendar="short")
    _, root = ready = prepared(model.build())
    assert ready[0].makespan(root.bound) == (4 * 7 + 2) * 1440 + 8 * 60  # the fifth Wednesday's end


@pytest.mark.parametrize("seed", range(3))
def test_every_child_that_is_reported_is_a_schedule(seed):
    """With no deadline to beat and much heat, poor children are reported too, and not only the best."""
    _, root = prepared(on_calendars(mg.generate(150, 1, max_lags=0.3, scarcity=0.6, seed=seed), seed))
    backend, instance, reported = make_backend("native"), root.instance, 0
    pool, sources = backend.brood(root.encoding), np.array([[Origin.FOUNDED, -1]], np.int32)
    for turn in range(800):
        generation = Generation(sources, 1, 2**40, 2 if reported else 2000, instance.horizon, turn, 2**30)
        best, sources = samples.bred(backend, pool, generation).best, samples.survival(1)
        if best is not None:
            assert best[1].min() >= 0 and instance.admits(best[0] - instance.first[:-1], best[1]), turn
            reported += 1
    assert reported > 50
