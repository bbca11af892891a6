"""Projects near the limits, and just past them."""

from contextlib import suppress
from random import Random

import pytest

import mrcpsp_gpu as mg
from bench.oddities import odd_project
from bench.phases import crowded_plan
from mrcpsp_gpu.compile.packing import pack
from mrcpsp_gpu.errors import Infeasible, PastHorizon
from mrcpsp_gpu.model import limits
from tests.support import brute


def among_many(seed, spare):
    """Five activities that use a few of many resources. Two of them also contend for each `spare` tool."""
    random, model = Random(seed), mg.Model()
    for k in range(3):
        model.add_renewable(f"crew {k}", 3)
        model.add_resource(f"fund {k}", budget=random.randint(3, 8))
    for k in range(spare):
        model.add_renewable(f"tool {k}", 1)
        model.add_resource(f"purse {k}", budget=1)
    for i in range(5):
        model.add_activity(i)
        for _ in range(2):
            demands = {f"{kind} {random.randrange(3)}": random.randint(1, 3) for kind in ("crew", "fund")}
            model.add_mode(i, random.randint(1, 6), demands | {f"tool {k}": 1 for k in range(spare) if i < 2})
    return model


@pytest.mark.parametrize("backend", ["native", "numpy"])
def test_hundreds_of_binding_resources_equal_brute_force(backend):
    for seed in range(25):
        project = among_many(seed, 150).build()
        assert mg.solve(project, backend=backend, threads=1).makespan == brute.optimum(project)


@pytest.mark.parametrize("backend", ["native", "numpy"])
def test_a_large_plan_timed_to_the_minute_is_levelled_and_read_back(tmp_path, backend):
    project = crowded_plan(6_000, 300)
    result = mg.solve(project, backend=backend, node_limit=3, time_limit=None)
    assert result.status == "feasible" and mg.verify(project, result) == []
    mg.write(project, tmp_path / "large.json")
    assert mg.verify(mg.read(tmp_path / "large.json"), result) == []
    assert len(mg.floats(project, result)) == 6_000


def test_one_more_than_a_limit_is_refused():
    model = mg.Model()
    for k in range(limits.RESOURCES):
        model.add_renewable(k, 1)
    with pytest.raises(mg.InputError, match="2,001 is past the limit of 2,000"):
        model.add_renewable("one more", 1)
    for k in range(limits.ACTIVITIES):
        model.add_activity(k, 1)
    with pytest.raises(mg.InputError, match="50,001 is past the limit of 50,000"):
        model.add_activity("one more", 1)


def test_a_table_with_a_column_for_each_of_too_many_resources_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 1000)
    with pytest.raises(mg.InputError, match="save it as JSON"):
        mg.write(among_many(0, 150), tmp_path / "wide.xlsx")


def test_a_plan_that_ends_past_the_last_minute_is_not_called_infeasible():
    model = mg.Model(start="2027-03-01T08:00")
    model.add_calendar("rare", {"mon": "08:00-09:00"})
    model.add_renewable("crane", 1)
    model.add_activity("cure", "1ed")
    for k in range(3):
        model.add_activity(k, "20000h", {"crane": 1}, calendar="rare")
    with pytest.raises(PastHorizon, match="500,000,000"):
        mg.solve(model, time_limit=None)


def test_small_tables_and_large_ones_pack_alike(monkeypatch):
    def packed(project):
        with suppress(Infeasible):
            own = pack(project).instance
            return [part.tolist() for part in (own.demand, own.capacity, own.cost, own.budget, own.price)]

    projects = [
        *(odd_project(seed, 6) for seed in range(200)),
        *(among_many(seed, 2).build() for seed in range(30)),
    ]
    small = [*map(packed, projects)]
    monkeypatch.setattr("cpu_fallback.sparse.SMALL", -1)
    assert [*map(packed, projects)] == small and sum(bool(own and own[3]) for own in small) > 30
