"""Notes on a schedule that is right by the letter, and probably not what was meant."""

from __future__ import annotations

from itertools import pairwise

from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import Schedule
from mrcpsp_gpu.model.wording import listed

LEAST_OUTAGES = 3  # that look like nights or weekends


def advice(project: Project, rows: Schedule) -> list[str]:
    notes = []
    for k, resource in enumerate(project.resources):
        if len(outages := sorted(resource.outages)) < LEAST_OUTAGES:
            continue
        longest = max(later.start - earlier.finish for earlier, later in pairwise(outages))
        room = (resource.capacity or 0) - min(outage.amount for outage in outages)
        waiting = [
            repr(row.activity)
            for activity, row in zip(project.activities, rows, strict=True)
            if row.start >= outages[-1].finish and row.finish - row.start > longest
            and activity.modes[row.mode - 1].demands[k] > room
        ]  # fmt: skip
        if waiting:
            notes.append(
                f"{listed(waiting, ', ')} fit in no gap between the outages of {resource.name!r}, "
                "and so come after the "
                "last one; if those are nights or weekends, state them as a calendar, over which work pauses"
            )
    return notes
