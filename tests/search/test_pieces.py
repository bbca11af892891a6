"""Large projects, searched part by part and window by window."""

from random import Random

import pytest

import mrcpsp_gpu as mg
from bench.dealing import on_calendars
from bench.oddities import odd_project
from bench.phases import programme
from mrcpsp_gpu.search.allowance import Allowance
from mrcpsp_gpu.search.bnb import BranchAndBound
from mrcpsp_gpu.search.pieces import parts
from mrcpsp_gpu.search.pieces.windows import Windows
from tests.support import brute
from tests.support.searches import prepared


def in_phases(seed):
    """Small phases behind gates. Some links and budgets reach across a gate, which then is no cut."""
    random, model = Random(seed), mg.Model()
    model.add_renewable("crew", 3)
    model.add_resource("money", budget=random.randint(1, 4))
    names, gate = [], None
    for phase in range(3):
        own = [model.add_activity(f"{phase}.{k}") for k in range(2)]
        for name in own:
            for mode in range(random.randint(1, 2)):
                spends = mode * (random.random() < 0.3)
                model.add_mode(name, random.randint(0, 5), {"crew": random.randint(1, 3), "money": spends})
            if gate:
                model.add_link(
                    gate, name, random.choice(["FS"] * 9 + ["SS"]), min_lag=random.choice([0] * 9 + [2])
                )
        gate = model.add_activity(f"gate {phase}", random.choice((0, 0, 2)), {"crew": 1})
        for name in own:
            model.add_link(name, gate, min_lag=random.choice([0] * 12 + [-1, 3]))
        names += own
    if random.random() < 0.3:
        source, target = sorted(random.sample(names, 2))
        model.add_link(source, target, "SS", min_lag=random.randint(0, 9), max_lag=random.choice((None, 12)))
    return model.build()


@pytest.fixture
def tiny_parts(monkeypatch):
    for name, value in {"LEAST_SIZE": 0, "LEAST_PART": 1, "LARGEST_SHARE": 1}.items():
        monkeypatch.setattr(parts, name, value)


def keep_only(monkeypatch, kind):
    """Where that search takes part, it works alone."""
    whole = BranchAndBound.__init__

    def alone(self, *arguments):
        whole(self, *arguments)
        if type(self.statistics.allowance) is Allowance:  # and not a piece's own
            self.searches = [own for own in self.searches if isinstance(own, kind)] or self.searches

    monkeypatch.setattr(BranchAndBound, "__init__", alone)


def test_the_optima_of_the_parts_add_up_to_that_of_the_whole(tiny_parts, monkeypatch):
    keep_only(monkeypatch, parts.Parts)
    divided = 0
    for project in [*map(in_phases, range(120)), *(odd_project(seed, 5) for seed in range(150))]:
        result = mg.solve(project, threads=1, time_limit=None)
        assert (result.makespan, result.status != "feasible") == (brute.optimum(project), True), project
        if (ready := prepared(project)) and parts.Parts.supports(ready[0].instance):
            divided += len(parts.independent_parts(ready[0].instance)) > 1
    assert divided > 60


def test_a_programme_closes_at_the_sum_of_its_phases(tmp_path):
    for seed in range(4):  # as benchmark files they get a start and an end
        mg.write(
            mg.generate(20, 2, max_lags=0.1 * (seed % 2), scarcity=0.5, seed=seed), tmp_path / f"{seed}.sch"
        )
    phases = [*map(mg.read, tmp_path.iterdir())]
    result = mg.solve(programme(phases, 12), threads=2, time_limit=None)
    assert (result.status, result.makespan) == ("optimal", 3 * sum(mg.solve(own).makespan for own in phases))


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(("modes", "max_lags"), [(1, 0), (3, 0), (1, 0.05)])
def test_windows_alone_shorten_first_schedules(monkeypatch, dated, modes, max_lags):
    keep_only(monkeypatch, Windows)
    gains = []
    for seed in range(3):
        project = mg.generate(500, modes, nonrenewables=0, max_lags=max_lags, scarcity=0.8, seed=seed)
        project = on_calendars(project, 0) if dated else project
        tries = (mg.solve(project, threads=1, method="population", node_limit=4**power) for power in range(9))
        first = next(result for result in tries if result.schedule)
        result = mg.solve(project, threads=2, node_limit=20_000, time_limit=60, initial=first)
        assert mg.verify(project, result) == []
        gains.append(first.makespan - result.makespan)
    assert min(gains) >= 0 and sum(gains) > 0
