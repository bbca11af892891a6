"""Projects whose proof is a sum. The limits count nodes, so that no machine is too slow for them."""

from random import Random

import pytest

import mrcpsp_gpu as mg
from bench.families import project_of
from tests.support import CASES

RIGHT = {
    "one_crane": 64,
    "one_crane_too_late": None,
    "no_two_overlap": 61,
    "identical_tasks": 35,
    "flow_shop": 577,
    "crashing_in_minutes": 94515,
    "day_shifts": 174,
    "day_shifts_too_late": None,
    "shutdown": 194,
}
KINDS = (
    "one_crane", "just_too_late", "no_two_overlap", "identical_tasks", "flow_shop", "identical_batches",
    "crashing", "day_shifts", "day_shifts_too_late", "shutdown", "floors", "bottleneck",
)  # fmt: skip
NODES = 1_000_000


@pytest.mark.parametrize("name", RIGHT)
def test_a_case_closes_on_its_right_value(name):
    result = mg.solve(
        mg.read(CASES / "search" / f"{name}.json"), time_limit=None, node_limit=NODES, threads=2
    )
    assert (result.status, result.makespan) == ("optimal" if RIGHT[name] else "infeasible", RIGHT[name])


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("unit", [1, 60, 3600])
def test_forty_tasks_of_a_kind_close_in_any_unit(name, unit):
    result = mg.solve(project_of(name, 40, 0, unit), time_limit=None, node_limit=NODES, threads=2)
    assert result.status == ("infeasible" if "too_late" in name else "optimal")


@pytest.mark.parametrize("backend", ["native", "numpy"])
def test_thousands_of_tasks_on_one_crew_are_bounded_by_their_work(backend):
    random, model = Random(1), mg.Model()
    model.add_resource("crew", capacity=10)
    tasks = [(random.randint(1, 10), random.randint(1, 5)) for _ in range(5000)]
    for number, (duration, demand) in enumerate(tasks):
        model.add_activity(f"task{number}", duration, {"crew": demand}, release=7)
    result = mg.solve(model, time_limit=None, backend=backend, callback=lambda _: True)
    assert result.lower_bound == 7 - (-sum(duration * demand for duration, demand in tasks) // 10)


def test_demands_that_leave_a_unit_idle_miss_an_early_deadline():
    """Of a crew of five, only two tasks that need two run at a time. CP-SAT agrees."""
    assert (
        mg.solve(project_of("milestones", 100, 3, 60), time_limit=None, node_limit=NODES).status
        == "infeasible"
    )
