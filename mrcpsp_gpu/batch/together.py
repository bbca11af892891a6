"""Solves many projects at once in one process, on one backend: every launch carries lanes of all of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.batch.tasks import Done, Task
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.search.options import Options
from mrcpsp_gpu.search.portfolio import Plan, Portfolio, run_round
from mrcpsp_gpu.search.run import Run
from mrcpsp_gpu.search.solve import concluded, run_portfolio, solve_with

LANES_EACH = 32  # that a project can count on: a young search cannot fill more


class _Member(NamedTuple):
    task: Task
    project: Project
    digest: str
    run: Run
    search: Portfolio | None


class Together:
    """A project's time limit counts wall time from when it is admitted."""

    def __init__(self, backend: Backend, options: Options, threads: int, lanes: int | None = None) -> None:
        self.backend, self.options, self.threads = backend, options, threads
        self.lanes = lanes or backend.width
        self.capacity = max(1, self.lanes // LANES_EACH)
        self.members: list[_Member] = []
        self._done: list[Done] = []

    def admit(self, task: Task) -> None:
        try:
            project, digest = task.open()
            if project.plan and project.plan.limits:  # its deadlines take several searches
                return self._done.append(task.done(project, solve_with(project, self.options), digest))
            run = Run(project, self.options, self.backend)
            root = run.prepare()
            search = run_portfolio(run, root) if root else None
            self.members.append(_Member(task, project, digest, run, search))
        except Exception as error:  # one project's failure must not end the batch
            self._done.append(task.failed(error))
        return None

    def step(self) -> Iterator[Done]:
        """One round for all. Yields the projects that have ended; their lanes go to the others."""
        work: list[tuple[Portfolio, Plan]] = []
        searching = [member for member in self.members if member.search and not member.run.over]
        lanes, threads = self.lanes, self.threads
        for place, member in enumerate(searching):
            assert member.search
            left = len(searching) - place
            try:
                plan = member.search.plan(max(1, lanes // left), -(-threads // left), member.run.nodes_left)
            except Exception as error:
                self.members.remove(member)
                self._done.append(member.task.failed(error))
                continue
            taken = [(member.search.searches[place].on_host, len(items)) for place, items in plan.items()]
            lanes -= min(sum(count for on_host, count in taken if not on_host), lanes // left)
            threads -= sum(count for on_host, count in taken if on_host)
            work.append((member.search, plan))
        if work:
            run_round(work, self.backend, self.threads, min(member.run.stop_at for member in searching))
        self.members = (
            self.members[self.threads :] + self.members[: self.threads]
        )  # the host's threads go round

        for member in list(self.members):
            member.run.progress()
            if member.run.over:
                self.members.remove(member)
                try:
                    result = concluded(member.run.project, member.run.result(), self.options)
                    self._done.append(member.task.done(member.project, result, member.digest))
                except Exception as error:
                    self._done.append(member.task.failed(error))
        while self._done:
            yield self._done.pop(0)
