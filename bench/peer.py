"""The peer: a project as an OR-Tools CP-SAT model. It shares nothing with the solver but the reader."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from time import perf_counter
from typing import Any

from ortools.sat.python import cp_model

from mrcpsp_gpu import Assignment, Project, Result
from mrcpsp_gpu.model.project import lag_between

Matrix = list[list[int | None]]


def start_lags(project: Project) -> Iterator[tuple[int, int, Matrix]]:
    """(i, j, lags): j starts at least lags[mode of i][mode of j] after i does."""
    for source, target, kind, least, most in project.links:
        own, other = project.activities[source].modes, project.activities[target].modes
        for limit, sign in ((least, 1), (most, -1)):
            if limit is None:
                continue
            lags: Matrix = [[None] * len(other) for _ in own]
            for a, first in enumerate(own):
                for b, second in enumerate(other):
                    if (lag := lag_between(limit, a, b)) is not None:
                        lag += first.duration * (kind[0] == "F") - second.duration * (kind[1] == "F")
                        lags[a][b] = sign * lag
            yield (
                (source, target, lags)
                if sign > 0
                else (target, source, [*map(list, zip(*lags, strict=True))])
            )


class Formulation:
    def __init__(self, project: Project) -> None:
        self.project, self.model = project, cp_model.CpModel()
        arcs = list(start_lags(project))
        horizon = self._horizon(arcs)
        self.starts = [
            self.model.new_int_var(0, 0 if project.framed and i == 0 else horizon, "")
            for i in range(len(project.activities))
        ]
        self.picks = [[self.model.new_bool_var("") for _ in a.modes] for a in project.activities]
        for literals in self.picks:
            self.model.add_exactly_one(literals)
        for arc in arcs:
            self._add_arc(*arc)
        self._add_resources()
        self._add_dates()
        self.end = self.starts[-1]
        if not project.framed:
            self.end = self.model.new_int_var(0, horizon, "")
            for i in range(len(self.starts)):
                self.model.add(self.end >= self._finish(i))
        self.model.minimize(self.end)

    def _horizon(self, arcs: Sequence[tuple[int, int, Matrix]]) -> int:
        activities = self.project.activities
        steps = [max(mode.duration for mode in activity.modes) for activity in activities]
        for i, _, lags in arcs:
            steps[i] = max([steps[i], *(lag for row in lags for lag in row if lag is not None)])
        dates = [max(activity.release, activity.pinned_start or 0) for activity in activities]
        return sum(steps) + max([*dates, *(o.finish for r in self.project.resources for o in r.outages)])

    def _chosen(self, i: int, values: Sequence[Any]) -> Any:
        return (
            values[0]
            if min(values) == max(values)
            else cp_model.LinearExpr.weighted_sum(self.picks[i], values)
        )

    def _finish(self, i: int) -> Any:
        return self.starts[i] + self._chosen(i, [mode.duration for mode in self.project.activities[i].modes])

    def _add_arc(self, i: int, j: int, lags: Any) -> None:
        """One inequality for each mode of i: tight in that mode, and lowered just enough for the others.

        This propagates before any mode is chosen, unlike an implication for each pair of modes.
        """
        if any(None in row for row in lags):
            for own, row in zip(self.picks[i], lags, strict=True):
                for other, lag in zip(self.picks[j], row, strict=True):
                    if lag is not None:
                        self.model.add(self.starts[j] >= self.starts[i] + lag).only_enforce_if(own, other)
            return
        for row in lags if any(min(row) < max(row) for row in lags) else lags[:1]:
            lowered = [min(map(int.__sub__, rival, row)) for rival in lags]
            self.model.add(self.starts[j] >= self.starts[i] + self._chosen(j, row) + self._chosen(i, lowered))

    def _add_resources(self) -> None:
        model, activities = self.model, self.project.activities
        runs = [
            model.new_optional_fixed_size_interval_var(self.starts[i], mode.duration, self.picks[i][m], "")
            for i, activity in enumerate(activities)
            for m, mode in enumerate(activity.modes)
        ]
        for k, (_, capacity, budget, outages) in enumerate(self.project.resources):
            demands = [[mode.demands[k] for mode in activity.modes] for activity in activities]
            if capacity is not None:
                edges = sorted({time for outage in outages for time in outage[:2]})
                gaps = [model.new_fixed_size_interval_var(a, b - a, "") for a, b in pairwise(edges)]
                lost = [
                    min(capacity, sum(o.amount for o in outages if o.start <= t < o.finish))
                    for t in edges[:-1]
                ]
                model.add_cumulative(runs + gaps, [*chain.from_iterable(demands), *lost], capacity)
            if budget is not None:
                model.add(self.use(k) <= budget)

    def use(self, k: int) -> Any:
        """Of a resource, in all."""
        activities = enumerate(self.project.activities)
        return sum(self._chosen(i, [mode.demands[k] for mode in a.modes]) for i, a in activities)

    def _add_dates(self) -> None:
        for i, activity in enumerate(self.project.activities):
            if activity.release:
                self.model.add(self.starts[i] >= activity.release)
            if activity.deadline is not None:
                self.model.add(self._finish(i) <= activity.deadline)
            if activity.pinned_start is not None:
                self.model.add(self.starts[i] == activity.pinned_start)
            if activity.pinned_mode is not None:
                self.model.add(self.picks[i][activity.pinned_mode] == 1)


def run(
    model: cp_model.CpModel, time_limit: float, threads: int, **parameters: Any
) -> tuple[cp_model.CpSolver, Any, dict[str, Any]]:
    """The solver, the status, and fields of a result. Its seconds leave out the building of the model."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, threads
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    began = perf_counter()
    status = solver.status_name(solver.solve(model)).lower()
    facts: dict[str, Any] = {"seconds": round(perf_counter() - began, 4), "method": "cp-sat"}
    if status == "model_invalid":
        raise ValueError(model.validate())
    if status != "infeasible":
        facts["lower_bound"] = round(solver.best_objective_bound)
    return solver, status, facts


def solve(project: Project, time_limit: float, threads: int) -> Result:
    formulation = Formulation(project)
    solver, status, facts = run(formulation.model, time_limit, threads)
    if status in ("optimal", "feasible"):
        facts["makespan"], facts["schedule"] = solver.value(formulation.end), []
        for activity, start, literals in zip(
            project.activities, formulation.starts, formulation.picks, strict=True
        ):
            mode, time = (
                max(range(len(literals)), key=lambda m: solver.value(literals[m])),
                solver.value(start),
            )
            facts["schedule"].append(
                Assignment(activity.name, mode + 1, time, time + activity.modes[mode].duration)
            )
    return Result(project.name, status, **facts)


def contradict(*results: Result) -> bool:
    """Whether one has a schedule that another's bound, or proof of infeasibility, rules out."""
    makespans = [result.makespan for result in results if result.makespan is not None]
    return bool(makespans) and any(r.lower_bound is None or r.lower_bound > min(makespans) for r in results)
