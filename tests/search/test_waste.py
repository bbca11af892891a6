"""No schedule holds a needless wait or cost, and costs are least where they are said to be."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import mrcpsp_gpu as mg
from bench.oddities import odd_project
from mrcpsp_gpu.backends.host import tidied
from mrcpsp_gpu.check.measures import makespan
from mrcpsp_gpu.compile.packing import pack
from tests.support import CASES, EXAMPLES, brute


def better_move(project, rows):
    """Tries every mode and start of each activity, and asks the verifier."""
    budgets = [k for k, resource in enumerate(project.resources) if resource.budget is not None]
    last = max([row.finish for row in rows] + [o.finish for r in project.resources for o in r.outages])
    for i, (activity, row) in enumerate(zip(project.activities, rows, strict=True)):
        for number, mode in enumerate(activity.modes, 1):
            savings = [activity.modes[row.mode - 1].demands[k] - mode.demands[k] for k in budgets]
            cheaper = any(savings) and min(savings) >= 0
            for start in range(last + 2 if cheaper else row.start * (number == row.mode)):
                moved = [
                    *rows[:i],
                    mg.Assignment(row.activity, number, start, start + mode.duration),
                    *rows[i + 1 :],
                ]
                if makespan(project, moved) <= makespan(project, rows) and not mg.verify(project, moved):
                    return moved[i]
    return None


def test_the_cases():
    rush = mg.solve(mg.read(CASES / "plans" / "needless_rush.json"))
    assert (rush.makespan, rush.spent, rush.to_dict()["spent"]) == (12, {"money": 0}, {"money": 0})
    wait = mg.solve(mg.read(CASES / "plans" / "needless_wait.json"))
    assert wait.makespan == 8 and wait["job 2"].start <= 1
    assert mg.solve(mg.read(CASES / "search" / "shutdown.json")).spent == {"Overtime": 0}


@pytest.mark.parametrize(
    "options", [{}, {"backend": "numpy"}, {"method": "ies-pt"}, {"method": "population"}], ids=str
)
def test_no_activity_can_start_sooner_or_cost_less(options):
    projects = [odd_project(seed, 6, least=3, scales=(1,)) for seed in range(120)]
    projects += [mg.generate(9, 3, nonrenewables=1 + seed % 2, seed=seed) for seed in range(15)]
    nodes = 3000 if options.get("method") == "ies-pt" else 150  # it advances 32 searches at once
    scheduled = 0
    for project in projects:
        if rows := mg.solve(project, node_limit=nodes, threads=1, **options).schedule:
            scheduled += 1
            assert better_move(project, rows) is None, project
    assert scheduled > 50


@pytest.mark.parametrize("native", [True, False])
def test_two_that_are_tied_together_do_not_creep(native):
    model = mg.Model()
    model.add_activity("long", 400_000_000)
    model.add_link(model.add_activity("pour", 3), model.add_activity("float", 2), max_lag=1)
    packing = pack(model.build())
    late = np.array([[0] * 5, [0, 0, 399_999_990, 399_999_993, 400_000_000]], np.int32)
    schedule, finished = tidied(packing.instance, packing.spending, late, np.inf, native)
    assert finished and schedule[1].tolist() == [0, 0, 0, 3, 400_000_000]


def true_frontier(project, k):
    """By brute force under every budget."""
    points = {}
    for budget in range(project.resources[k].budget, -1, -1):
        resources = [r._replace(budget=budget) if j == k else r for j, r in enumerate(project.resources)]
        if (shortest := brute.optimum(replace(project, resources=tuple(resources)))) is None:
            break
        points[shortest] = budget
    return list(points.items())


def budgeted_projects():
    projects = [odd_project(seed, 5, least=3) for seed in range(150)]
    projects += [mg.generate(5, 3, renewables=seed % 2, scarcity=0.3, seed=seed) for seed in range(20)]
    return [project for project in projects if project.resources and project.resources[-1].budget is not None]


def test_the_frontier_and_the_cheapest_equal_brute_force():
    sizes = []
    for project in budgeted_projects():
        name, right = project.resources[-1].name, true_frontier(project, len(project.resources) - 1)
        points = mg.frontier(project, name, time_limit=None, threads=1)
        sizes.append(len(right))
        assert points.complete and {p.status for p in points} == {"optimal" if right else "infeasible"}
        assert [(p.makespan, p.spent[name]) for p in points if p.schedule] == right, project
        assert not any(mg.verify(project, point) for point in points if point.schedule)
        dates = [(None, right[0]), (right[0][0] - 1, None), (10**8, right[-1])] if right else [(None, None)]
        for date, point in [*dates, *((later[0] - 1, point) for point, later in pairwise(right))]:
            if date != -1:
                result = mg.solve(project, cheapest=name, finish_by=date, time_limit=None, threads=1)
                assert result.status == ("optimal" if point else "infeasible"), (project, date)
                assert not point or (
                    (result.makespan, result.spent[name]) == point and result.cheapest.proved
                )
    assert sum(size > 2 for size in sizes) > 10


def test_a_frontier_that_is_cut_short_claims_only_what_is_true():
    project = mg.generate(25, 3, scarcity=0.4, seed=2)
    name = project.resources[-1].name
    whole = [(p.makespan, p.spent[name]) for p in mg.frontier(project, name, time_limit=None)]
    points = mg.frontier(project, name, node_limit=6000, threads=1)
    assert len(points) > 1 and not points.complete and "feasible" in {point.status for point in points}
    for point in points:
        assert point.status == "feasible" or (point.makespan, point.spent[name]) in whole
        assert point.cheapest.lower_bound <= min(cost for end, cost in whole if end <= point.makespan)
        assert point.lower_bound <= min(end for end, cost in whole if cost <= point.spent[name])


def test_the_commands(mrcpsp, tmp_path):
    bridge = EXAMPLES / "footbridge.json"
    name = mg.read(bridge).resources[-1].name
    run = mrcpsp("frontier", bridge, "--resource", name, "--json", "--plot", "f.svg", "--out", "f.csv")
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    assert lines[0]["makespan"] == 98 and len(lines) == len((tmp_path / "f.csv").read_text().splitlines()) - 1
    assert "proved" in (tmp_path / "f.svg").read_text()
    last = lines[-1]
    text = mrcpsp("solve", bridge, "--cheapest", name, "--finish-by", last["makespan"]).stdout
    assert f"{last['spent'][name]} of {name}" in text and "is proved least" in text
    assert (
        "no schedule finishes by 97; the shortest ends at 98"
        in mrcpsp("solve", bridge, "--finish-by", 97).stdout
    )
    assert "has no budget" in mrcpsp("solve", bridge, "--cheapest", "crane", status=2).stderr
