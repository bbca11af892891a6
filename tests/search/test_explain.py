import re
from dataclasses import replace

import pytest

import mrcpsp_gpu as mg
from bench.oddities import odd_project
from tests.support import CASES, brute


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
    assert mg.solve(model).reason == (
        "the links miss each other by 2: the finish-start link 'pour' -> 'cure' has a lag of at least 4; "
        "the start-start link 'pour' -> 'cure' has a lag of at most 5 ('pour' takes 3; 'cure' takes 2)"
    )


def test_the_reason_names_a_missed_deadline():
    reason = mg.solve(mg.read(CASES / "plans" / "missed_deadline.json")).reason
    assert reason.startswith("'b' cannot finish before 12, and its deadline is 10")


def test_the_reason_and_the_explanation_name_a_pin_in_an_outage():
    project = mg.read(CASES / "plans" / "pin_in_outage.json")
    for text in (mg.solve(project).reason, str(mg.explain(project))):
        assert "'lift' is pinned to start at 0" in text and "'crane' has an outage of 1 from 2 to 6" in text
        assert "'lift' takes 4 with 1 of 'crane'" in text and "lag" not in text


def test_a_reason_names_only_what_the_user_named():
    count = 0
    for project in (odd_project(seed, 5, least=3) for seed in range(400)):
        if reason := mg.solve(project).reason:
            count += 1
            names = {item.name for item in (*project.activities, *project.resources)}
            assert set(re.findall("'(.*?)'", reason)) <= names and "project's" not in reason, reason
    assert count > 80


def test_a_task_longer_than_a_week_gets_a_pointer_to_calendars():
    result = mg.solve(mg.read(CASES / "plans" / "longer_than_a_week.json"))
    assert result.makespan == 62 and "calendar" in result.notes[0]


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
                value, nothing = getattr(item, name), {"release": 0}.get(name)
                if name == "outages":
                    looser = [value[:at] + value[at + 1 :] for at in range(len(value))]
                else:
                    looser = [nothing] * (value != nothing)
                for less in looser:
                    yield replace(
                        project, **{part: (*items[:k], item._replace(**{name: less}), *items[k + 1 :])}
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
