"""PSPLIB `.sm` and `.mm`, MMLIB `.mm` and Patterson `.rcp` files: finish-start precedence, no lags.

The `psplib` package reads these too, but it cannot name the line at fault.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from mrcpsp_gpu.formats.numbers import (
    Lines,
    check_resource_counts,
    is_numeric,
    make_mode,
    make_resources,
    read_modes,
)
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.project import Activity, Link, Project, Resource

_HEADER_FIELD = re.compile(
    r"(?:-\s*)?(projects|jobs|renewable|nonrenewable|doubly)\b[^:]*:\s*(\S+)", re.IGNORECASE
)
_RULE = "*" * 72


def parse_psplib(text: str, name: str) -> Project:
    lines = Lines(text, name)
    header = {"projects": 1, "nonrenewable": 0, "doubly": 0}
    while "precedence" not in (line := lines.take("PRECEDENCE RELATIONS")).lower():
        if field := _HEADER_FIELD.match(line):
            header[field[1].lower()] = value = lines.numbers(field[2])[0]
            if field[1].lower() == "jobs":
                lines.within(value, 2, limits.ACTIVITIES + 2, "the number of jobs")
    if missing := {"jobs", "renewable"} - header.keys():
        raise lines.error(f"the header does not give the number of {' or '.join(sorted(missing))}")
    if header["projects"] != 1:
        raise lines.error(f"the file holds {header['projects']} projects, and only one can be read")
    size, renewable, nonrenewable = header["jobs"], header["renewable"], header["nonrenewable"]
    check_resource_counts(lines, renewable, nonrenewable, header["doubly"])

    counts, links = [], []
    for job in range(1, size + 1):
        row = lines.numbers(
            lines.first_numeric("job 1") if job == 1 else lines.take(f"the successors of job {job}")
        )
        if len(row) < 3 or row[0] != job or row[2] != len(row) - 3:
            raise lines.error(
                f"expected job {job}, its number of modes, its number of successors, and that many"
            )
        counts.append(lines.within(row[1], 1, limits.MODES, f"the number of modes of job {job}"))
        links += _links(lines, job, row[3:], size)
        lines.within(len(links), 0, limits.LINKS, "the number of arcs")
    first: str | None = _section(lines, "requests", "REQUESTS/DURATIONS")
    activities = []
    for job, count in enumerate(counts, 1):
        activities.append(Activity(str(job), read_modes(lines, job, count, renewable + nonrenewable, first)))
        first = None
    resources: tuple[Resource, ...] = ()
    if renewable + nonrenewable:
        amounts = lines.numbers(_section(lines, "availab", "RESOURCE AVAILABILITIES"))
        resources = make_resources(lines, amounts, renewable, nonrenewable)
    for line in lines:
        if is_numeric(line) or _HEADER_FIELD.match(line):
            raise lines.error(f"unexpected text after the availabilities: {line[:40]!r}")
    return Project(resources, tuple(activities), tuple(links), framed=True)


def _section(lines: Lines, keyword: str, title: str) -> str:
    """The first row of numbers under a heading."""
    while keyword not in (line := lines.take(title)).lower():
        if is_numeric(line):
            raise lines.error(f"expected the heading {title}, found more numbers")
    return lines.first_numeric(f"the numbers under {title}")


def _links(lines: Lines, job: int, successors: Sequence[int], size: int) -> list[Link]:
    """A job that nothing follows is followed by the end."""
    if any(not 1 <= other <= size for other in successors):
        raise lines.error(f"a successor of job {job} is not among the jobs 1 to {size}")
    return [Link(job - 1, other - 1, "FS", 0) for other in successors or ([size] if job < size else [])]


def parse_patterson(text: str, name: str) -> Project:
    lines = Lines(text, name)

    def numbers() -> Iterator[int]:
        yield from lines.numbers(lines.first_numeric("the numbers of jobs and resources"))
        for line in lines:
            yield from lines.numbers(line)

    stream = numbers()

    def take(count: int, what: str) -> list[int]:
        values = [value for _, value in zip(range(count), stream, strict=False)]
        if len(values) < count:
            raise lines.error(f"the file ends here, before {what}")
        return values

    size, renewable = take(2, "the numbers of jobs and resources")
    lines.within(size, 2, limits.ACTIVITIES + 2, "the number of jobs")
    check_resource_counts(lines, renewable, 0, 0)
    resources = make_resources(lines, take(renewable, "the capacities"), renewable, 0)
    activities, links = [], []
    for job in range(1, size + 1):
        duration, *demands, count = take(renewable + 2, f"job {job}")
        activities.append(Activity(str(job), (make_mode(lines, duration, demands),)))
        lines.within(count, 0, size, f"the number of successors of job {job}")
        links += _links(lines, job, take(count, f"the successors of job {job}"), size)
        lines.within(len(links), 0, limits.LINKS, "the number of arcs")
    if next(stream, None) is not None:
        raise lines.error(f"unexpected numbers after the last of the {size} jobs")
    return Project(resources, tuple(activities), tuple(links), framed=True)


def _successors(project: Project) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in project.activities]
    for link in project.links:
        successors[link.source].append(link.target + 1)
    return successors


def _row(*values: object) -> str:
    return " ".join(f"{value:>4}" for value in values)


def render_psplib(project: Project) -> str:
    """The project must be in benchmark form (`benchmark_form`), as for `render_patterson`."""
    renewable = sum(resource.capacity is not None for resource in project.resources)
    nonrenewable = len(project.resources) - renewable
    titles = [f"R {k + 1}" for k in range(renewable)] + [f"N {k + 1}" for k in range(nonrenewable)]
    horizon = sum(max(mode.duration for mode in activity.modes) for activity in project.activities)
    rows = [
        _RULE,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {len(project.activities)}",
        f"horizon                       :  {horizon}",
        "RESOURCES",
        f"  - renewable                 :  {renewable}   R",
        f"  - nonrenewable              :  {nonrenewable}   N",
        "  - doubly constrained        :  0   D",
        _RULE,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
    ]
    for job, (activity, later) in enumerate(zip(project.activities, _successors(project), strict=True), 1):
        rows.append(_row(job, len(activity.modes), len(later), *later))
    rows += [_RULE, "REQUESTS/DURATIONS:", "jobnr. mode duration " + _row(*titles), "-" * 72]
    for job, activity in enumerate(project.activities, 1):
        for number, mode in enumerate(activity.modes, 1):
            rows.append(_row(job if number == 1 else "", number, mode.duration, *mode.demands))
    amounts = [r.budget if r.capacity is None else r.capacity for r in project.resources]
    return "\n".join([*rows, _RULE, "RESOURCEAVAILABILITIES:", _row(*titles), _row(*amounts), _RULE, ""])


def render_patterson(project: Project) -> str:
    rows = [
        _row(len(project.activities), len(project.resources)),
        _row(*(r.capacity for r in project.resources)),
    ]
    for activity, later in zip(project.activities, _successors(project), strict=True):
        rows.append(_row(activity.modes[0].duration, *activity.modes[0].demands, len(later), *later))
    return "\n".join([*rows, ""])
