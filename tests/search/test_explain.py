from dataclasses import replace

import pytest

import mrcpsp_gpu as mg
from bench.oddities import odd_project
from tests.support import brute


def two_tasks():
    model = mg.Model()
    model.add_renewable("crane", 2)
    model.add_nonrenewable("money", 10)
    model.add_activity("pour", 3, {"crane": 1, "money": 4})
    model.add_activity("cure", 2, {"money": 4})
    return model


def test_the_reason_names_a_cycle_and_its_sum():
    model = two_tasks()
    model.add_link("pour", "cure", min_lag=4)
    model.add_link("pour", "cure", "SS", max_lag=5)
    assert "'pour' -(+7)-> 'cure' -(-5)-> 'pour' sum to at least +2" in mg.solve(model).reason


def test_the_reason_names_an_activity_that_fits_in_no_mode():
    model = two_tasks()
    model.add_activity("lift", 1, {"crane": 3})
    assert (
        mg.solve(model).reason
        == "activity 'lift' fits in no mode: mode 1 needs 3 of 'crane', whose capacity is 2"
    )


def test_the_reason_names_a_budget_and_the_shortfall():
    model = two_tasks()
    model.add_activity("paint", 1, {"money": 5})
    assert "the budget of 'money' is short by 3" in mg.solve(model).reason


def without_one(project):
    for part, names in (
        ("resources", ("capacity", "budget", "outages")),
        ("activities", ("release", "deadline", "pinned_start", "pinned_mode")),
        ("links", ("min_lag", "max_lag")),
    ):
        items = getattr(project, part)
        for k, item in enumerate(items):
            for name in names:
                if getattr(item, name) != (nothing := {"outages": (), "release": 0}.get(name)):
                    yield replace(
                        project, **{part: (*items[:k], item._replace(**{name: nothing}), *items[k + 1 :])}
                    )


def test_explanations_are_infeasible_and_minimal_by_brute_force():
    infeasible = [p for seed in range(200) if brute.optimum(p := odd_project(seed, 5, least=3)) is None]
    assert len(infeasible) > 40
    for project in infeasible:
        found = mg.explain(project, time_limit=None)
        assert found.minimal and brute.optimum(found.project) is None, project
        looser = list(without_one(found.project))
        assert len(looser) == len(found.constraints), project
        assert None not in map(brute.optimum, looser), project


def test_a_project_with_a_schedule_has_no_explanation():
    with pytest.raises(mg.InputError, match="has a schedule"):
        mg.explain(two_tasks())
