"""The builder and the verifier, on examples worked by hand."""

import pytest

import mrcpsp_gpu as mg
from mrcpsp_gpu import Assignment


def pair():
    model = mg.Model()
    model.add_resource("crew", capacity=3, budget=5)
    model.add_activity("a", 5, {"crew": 1})
    model.add_activity("b", 2, {"crew": 1})
    return model


@pytest.mark.parametrize(
    ("kind", "start"), [("FS", 8), ("start-start", 3), ("ff", 6), ("Start to finish", 1)]
)
def test_each_kind_of_link(kind, start):
    model = pair()
    model.pin("a", start=0)
    model.add_link("a", "b", kind, min_lag=3, max_lag=3)
    result = mg.solve(model)
    assert result.schedule == [Assignment("a", 1, 0, 5), Assignment("b", 1, start, start + 2)]
    assert result.makespan == max(5, start + 2)


def test_lags_by_pair_of_modes():
    model = pair()
    model.add_mode("b", 3, name="slow")
    model.add_link("a", "b", min_lag={(1, 1): 9, (1, "slow"): 1})
    assert mg.solve(model)["b"] == Assignment("b", 2, 6, 9, "slow")


def test_work_goes_round_an_outage():
    model = pair()
    model.add_outage("crew", 4, 7, 2)
    model.add_outage("crew", 6, 9, 1)
    assert mg.solve(model).makespan == 5
    model.add_outage("crew", 3, 4)
    assert mg.solve(model).makespan == 12


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.add_activity("a", 1), "repeated"),
        (lambda m: m.add_activity("c", 1.5), "whole number"),
        (lambda m: m.add_activity("c", -1), "at least 0"),
        (lambda m: m.add_activity("c", 10**9), "past the limit"),
        (lambda m: m.add_activity("c", 1, {"crow": 1}), "did you mean 'crew'"),
        (lambda m: m.add_link("a", "c"), "unknown activity 'c'"),
        (lambda m: m.add_link("a", "b", "XS"), "FS, SS, FF or SF"),
        (lambda m: m.add_link("a", "b", min_lag=[[1, 2]]), "1 x 1"),
        (lambda m: m.pin("a", mode=2), "no mode 2"),
        (lambda m: m.add_outage("crew", 5, 5), "at least 6"),
        (lambda m: (m.add_activity("c"), m.build()), "no duration"),
        (lambda m: [m.add_mode("a", 1) for _ in range(64)], "limit of 64"),
        (lambda m: (m.add_activity("c", 3 * 10**8), m.add_activity("d", 3 * 10**8), mg.solve(m)), "horizon"),
    ],
)
def test_a_wrong_model_is_refused(change, words):
    with pytest.raises(mg.InputError, match=words):
        change(pair())


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (
            lambda m: m.add_link("a", "b"),
            "finish-start link 'a' -> 'b': the lag is -4, below the minimum of 0",
        ),
        (
            lambda m: m.add_link("a", "b", "SS", max_lag=0),
            "start-start link 'a' -> 'b': the lag is 1, above the maximum of 0",
        ),
        (
            lambda m: m.add_outage("crew", 2, 3, 2),
            "resource 'crew': the load is 2 at time 2, with 1 available",
        ),
        (lambda m: m.pin("b", start=2), "activity 'b' starts at 1, but is pinned to 2"),
        (lambda m: m.add_activity("c", 1), "activity 'c' is not scheduled"),
    ],
)
def test_the_verifier_names_the_broken_constraint(change, fault):
    model, schedule = pair(), [Assignment("a", 1, 0, 5), Assignment("b", 1, 1, 3)]
    assert mg.verify(model, schedule) == []
    change(model)
    assert mg.verify(model, schedule) == [fault]


def test_the_verifier_checks_budgets_dates_and_durations():
    model = mg.Model()
    model.add_nonrenewable("money", 1)
    model.add_activity("a", 4, {"money": 2}, release=2, deadline=4)
    assert mg.verify(model.build(), [{"activity": "a", "mode": 1, "start": 1, "finish": 3}]) == [
        "activity 'a' runs from 1 to 3, but mode 1 takes 4",
        "activity 'a' starts at 1, before its release at 2",
        "activity 'a' ends at 5, after its deadline of 4",
        "resource 'money': 2 is spent, over the budget of 1",
    ]


def test_the_critical_chain_follows_links_and_hand_overs():
    model = pair()
    model.add_activity("c", 4, {"crew": 3})
    model.add_activity("d", 1)
    model.add_link("c", "d")
    rows = [("a", 1, 0, 5), ("b", 1, 0, 2), ("c", 1, 5, 9), ("d", 1, 9, 10)]
    assert mg.critical_chain(model, [Assignment(*row) for row in rows]) == ["a", "c", "d"]


@pytest.mark.parametrize("scarcity", [0, 0.5, 1])
def test_generated_projects_repeat_and_have_a_schedule(scarcity):
    for seed in range(30):
        project = mg.generate(9, 3, max_lags=0.8, scarcity=scarcity, seed=seed)
        assert project == mg.generate(9, 3, max_lags=0.8, scarcity=scarcity, seed=seed)
        assert mg.solve(project).status == "optimal"
