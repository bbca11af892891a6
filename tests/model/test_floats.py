"""Floats against the verifier, and against a solve with the activity pinned."""

import json
from contextlib import suppress

import mrcpsp_gpu as mg
from bench.dated_oddities import odd_document
from bench.oddities import odd_project
from mrcpsp_gpu.check.measures import makespan
from mrcpsp_gpu.formats import project_json
from mrcpsp_gpu.model.progress import Facts
from tests.support import CASES


def is_valid_with(project, result, i, start, finish):
    rows = [*result.schedule]
    rows[i] = rows[i]._replace(start=start, finish=finish)
    return not mg.verify(project, rows) and makespan(project, rows) <= result.makespan


def test_free_float_is_the_most_that_one_can_slip_alone():
    causes = set()
    for project in (odd_project(seed, 7, least=3, scales=(1,)) for seed in range(200)):
        result = mg.solve(project, threads=1)
        for i, row in enumerate(result if not project.framed else ()):
            total, free, held_by, _ = result.floats[row.activity]
            slips = [
                is_valid_with(project, result, i, row.start + k, row.finish + k) for k in range(-1, free + 2)
            ]
            assert slips == [False, *[True] * (free + 1), False] and total >= free
            causes.add(held_by)
    assert causes == {"link", "resource", "date"}


def test_total_float_can_be_used_and_without_resources_no_more():
    for seed in range(8):
        project = mg.generate(8, 1, renewables=seed % 2 * 2, nonrenewables=0, max_lags=0.4, seed=seed)
        result = mg.solve(project)
        for row in result:
            for more in (0, 1)[: 2 - seed % 2]:
                model = mg.Model.from_project(project)
                model.pin(row.activity, start=row.start + result.floats[row.activity].total_float + more)
                assert (mg.solve(model, threads=1).makespan == result.makespan) == (not more)


def test_floats_under_calendars_can_be_used():
    slipped = 0
    for seed in range(150):
        with suppress(mg.InputError):
            project = project_json.parse(json.dumps(odd_document(seed) | {"unit": "minute"}), "")
            result, facts = mg.solve(project, threads=1), Facts(project)
            for i, row in enumerate(result):
                free, work = result.floats[row.activity].free_float, facts.mode_time(i, row.mode - 1)
                if free and i not in facts.spans and row.finish > row.start:
                    slipped += 1
                    assert is_valid_with(
                        project, result, i, work.after(row.start, free, True), work.after(row.finish, free)
                    ), seed
    assert slipped > 30


def test_floats_are_printed_and_saved(mrcpsp):
    printed = mrcpsp("solve", CASES / "plans" / "task_table.csv", "--out", "r.json").stdout
    assert "Total float" in printed and "link from strip" in printed
    assert mg.read_result("r.json").floats["plumb"] == (1, 1, "link", "strip")
