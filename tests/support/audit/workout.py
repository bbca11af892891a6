"""Seeded projects that bring every rule of the learners into play. As a script, it takes a library's path."""

import json
import sys
from contextlib import suppress
from unittest.mock import patch

import numpy as np

import mrcpsp_gpu as mg
from bench.dated_oddities import odd_document
from bench.dealing import on_calendars
from bench.families import FAMILIES, project_of
from bench.oddities import odd_project
from cpu_fallback.contract import Rule
from mrcpsp_gpu.formats import project_json
from mrcpsp_gpu.search.learning import learners
from mrcpsp_gpu.search.learning.learners import Learner, LearnerRoot, LearnerTask, learn
from tests.support.audit import Learners
from tests.support.searches import prepared

SLICES, SLICE_TICKS = 8, 20_000


def projects(seeds):
    for seed in seeds:
        yield odd_project(seed, 9, least=4, scales=(1, 1, 1, 9))
        yield project_of(list(FAMILIES)[seed % len(FAMILIES)], 10 + seed % 7, seed, unit=1 + seed % 2 * 4)
        yield mg.generate(
            12,
            1 + seed % 3,
            renewables=seed % 4,
            nonrenewables=seed % 2 * 2,
            max_lags=0.3,
            scarcity=0.7,
            seed=seed,
        )


def dated_projects(seeds):
    for seed in seeds:
        with suppress(mg.InputError):
            yield project_json.parse(json.dumps(odd_document(seed, 7)), "odd")
        yield on_calendars(
            mg.generate(7, 1 + seed % 2, max_lags=0.4, scarcity=0.8, seed=seed), seed, unit="hour"
        )


def exercise(library, project, patience):
    """Two provers that pass clauses on, and an improver, for a few slices."""
    if not (ready := prepared(project, Rule.ALL)):
        return
    root = ready[1]
    learner_root = LearnerRoot(root.instance, root.distance, root.usage, root.orderings, Rule.ALL, patience)
    with patch.object(learners, "library", lambda: library):
        *provers, improver = [Learner(learner_root, seed, improves=seed == 2) for seed in range(3)]
    deadline, best = root.instance.horizon, None
    for turn in range(SLICES):
        tasks = [
            LearnerTask(provers[k], deadline, SLICE_TICKS, 2**40, best, provers[1 - k].sent, True)
            for k in (0, 1)
        ]
        if best is not None and turn % 4 == 1:
            tasks.append(LearnerTask(improver, deadline, SLICE_TICKS, 2**40, best))
        for report in learn(tasks, 1, np.inf):
            if report.exhausted:
                return
            if report.modes is not None and report.starts[-1] <= deadline:
                deadline, best = int(report.starts[-1]) - 1, np.array([report.modes, report.starts])


def work_out(library, seeds):
    both = (project for seed in seeds for project in (*projects([seed]), *dated_projects([seed][seed % 4 :])))
    for number, project in enumerate(both):
        exercise(library, project, patience=(0, 5000)[number % 2])


if __name__ == "__main__":
    work_out(Learners(sys.argv[1]), range(int(sys.argv[2])))
