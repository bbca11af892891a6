"""What a solve returns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.dates import MINUTE, date_text, saved_date
from mrcpsp_gpu.model.values import as_mapping, as_name, is_empty, is_whole, optional, whole

if TYPE_CHECKING:
    from mrcpsp_gpu.model.project import Project

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown", "error"]
STATUSES = ("optimal", "feasible", "infeasible", "unknown", "error")


class Assignment(NamedTuple):
    """One activity's place in a schedule. Modes count from 1."""

    activity: str
    mode: int
    start: int
    finish: int
    mode_name: str = ""

    @property
    def origin(self) -> datetime | None:
        """The project's start, from which `start` and `finish` count minutes."""
        return None

    @property
    def start_date(self) -> datetime | None:
        return self.origin and self.origin + self.start * MINUTE

    @property
    def finish_date(self) -> datetime | None:
        return self.origin and self.origin + self.finish * MINUTE

    def to_dict(self) -> dict[str, Any]:
        row = {"activity": self.activity, "mode": self.mode, "start": self.start, "finish": self.finish}
        if self.mode_name:
            row["mode_name"] = self.mode_name
        if (start := self.start_date) and (finish := self.finish_date):
            row |= {"start_date": date_text(start), "finish_date": date_text(finish)}
        return row

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> Assignment:
        keys = ("mode", "start", "finish")
        if not isinstance(row, Mapping) or "activity" not in row or any(key not in row for key in keys):
            raise InputError(f"a schedule row needs activity, mode, start and finish, not {row!r:.80}")
        name = str(as_name(row["activity"]))
        mode, start, finish = (
            whole(row[key], f"{key} of activity {name!r}", -(2**63), 2**63) for key in keys
        )
        plain = Assignment(name, mode, start, finish, str(as_name(optional(row.get("mode_name"), ""))))
        origins = {
            saved_date(row[key], f"the {key} of activity {name!r}")
            - whole(time, f"a time of {name!r}", -limits.TIME) * MINUTE
            for key, time in (("start_date", start), ("finish_date", finish))
            if not is_empty(row.get(key))
        }
        if len(origins) > 1:
            raise InputError(f"the dates of activity {name!r} do not agree with its start and finish")
        return dated_rows(origins.pop())._make(plain) if origins else plain


@lru_cache(maxsize=64)
def dated_rows(start: datetime) -> type[Assignment]:
    """The kind of row for a project with that start. It is still five values."""

    class DatedAssignment(Assignment):
        __slots__ = ()
        origin = start

        def __reduce__(self) -> tuple[Any, ...]:
            return _dated_row, (start, tuple(self))

    return DatedAssignment


def _dated_row(start: datetime, values: tuple[Any, ...]) -> Assignment:
    return dated_rows(start)._make(values)


Schedule = Sequence[Assignment]


class Progress(NamedTuple):
    """The state of a running search, as a callback sees it."""

    seconds: float
    makespan: int | None
    lower_bound: int
    nodes: int

    @property
    def gap(self) -> float | None:
        return relative_gap(self.makespan, self.lower_bound)


def relative_gap(makespan: int | None, lower_bound: int | None) -> float | None:
    if makespan is None or lower_bound is None:
        return None
    return (makespan - lower_bound) / makespan if makespan else 0.0


class Cheapest(NamedTuple):
    """What is known of the least use of a budget, among the schedules that were asked for."""

    resource: str
    lower_bound: float
    proved: bool  # none of them uses less than this one


class Floats(NamedTuple):
    """How far an activity may slip without delaying the finish, and without moving any other."""

    total_float: float | None  # None once it has finished
    free_float: float | None
    held_by: str | None  # "link", "resource" or "date"; None if it could start sooner
    holder: str | None  # the other activity, the resource, or which date


class Move(NamedTuple):
    """An activity's start and mode in the last plan, and now."""

    activity: str
    old_start: int
    start: int
    old_mode: int
    mode: int


@dataclass(frozen=True)
class Result:
    """`optimal` and `infeasible` are proved. Every schedule has passed the verifier.

    Iterating gives the schedule's rows, and an activity's name picks one.
    """

    instance: str
    status: Status
    makespan: int | None = None
    lower_bound: int | None = None
    seconds: float = 0.0
    seconds_to_best: float | None = None
    nodes: int = 0
    method: str = ""
    backend: str = ""
    seed: int = 0
    schedule: Schedule | None = field(default=None, repr=False)
    history: Sequence[Progress] = field(default=(), repr=False)  # each change of makespan or bound
    reason: str | None = None  # why it is infeasible
    error: str | None = None
    interrupted: bool = False  # by Ctrl-C
    spent: Mapping[str, float] | None = None  # of each budget
    cheapest: Cheapest | None = None
    notes: Sequence[str] = field(default=(), repr=False)
    time_unit: str | None = None  # what its times count, if the project has units or dates
    start_date: datetime | None = None  # of the project; times are then elapsed minutes since
    today: int | str | None = None  # the status date, as a user would write it
    resources_ignored: bool = False
    moved: Sequence[Move] | None = field(default=None, repr=False)  # since the plan that it replans
    project: Project | None = field(default=None, repr=False, compare=False)  # if it comes from `solve`

    @cached_property
    def floats(self) -> dict[str, Floats]:
        """By activity, worked out when first asked for. Empty without a schedule, or without the project."""
        from mrcpsp_gpu.model.floats import floats

        return floats(self.project, self) if self.project and self.schedule else {}

    def with_floats(self, project: Project) -> Result:
        """A copy to send to another process: its floats are worked out, and only a plan goes with it."""
        light = replace(self, project=project if project.plan else None)
        vars(light)["floats"] = replace(self, project=project).floats
        return light

    @property
    def finish_date(self) -> datetime | None:
        return (
            None
            if self.start_date is None or self.makespan is None
            else self.start_date + self.makespan * MINUTE
        )

    @property
    def gap(self) -> float | None:
        """(makespan - lower bound) / makespan."""
        return relative_gap(self.makespan, self.lower_bound)

    def __getitem__(self, activity: str | int) -> Assignment:
        name = as_name(activity)
        for row in self if isinstance(name, str) else ():
            if row.activity == name:
                return row
        raise KeyError(activity)

    def __iter__(self) -> Iterator[Assignment]:
        return iter(self.schedule or ())

    def __contains__(self, item: object) -> bool:
        if isinstance(item, Assignment):
            return item in (self.schedule or ())
        return isinstance(name := as_name(item), str) and any(row.activity == name for row in self)

    def to_dict(self) -> dict[str, Any]:
        """The result line, ready for `json.dumps`."""
        line: dict[str, Any] = {"format": FORMAT, "instance": self.instance, "status": self.status}
        if self.status == "error":
            return line | {"error": self.error}
        line |= {key: getattr(self, key) for key in _PLAIN_KEYS}
        line |= {key: getattr(self, key) for key in _OPTIONAL_KEYS if getattr(self, key)}
        if self.today is not None:
            line["today"] = self.today
        if self.start_date:
            finish = self.finish_date
            line |= {"start_date": date_text(self.start_date), "finish_date": finish and date_text(finish)}
        if self.moved is not None:
            line["moved"] = [move._asdict() for move in self.moved]
        if self.spent is not None:
            line["spent"] = dict(self.spent)
        if self.cheapest:
            line["cheapest"] = self.cheapest._asdict()
        if self.notes:
            line["notes"] = list(self.notes)
        line["history"] = [list(point) for point in self.history]
        line["schedule"] = None if self.schedule is None else [row.to_dict() for row in self.schedule]
        tasks = self.project.plan.tasks if self.project and self.project.plan else ()
        ids = {task.activity: {"id": task.id} for task in tasks}
        is_benchmark = self.project and self.project.framed  # thousands are solved, for their makespans
        for row in line["schedule"] if not is_benchmark and self.floats else ():
            row |= ids.get(row["activity"], {}) | self.floats[row["activity"]]._asdict()
        return line

    @classmethod
    def from_dict(cls, line: Any) -> Result:
        if not isinstance(line, dict) or line.get("status") not in STATUSES:
            raise InputError(f"not a result: it needs a status, one of {', '.join(STATUSES)}")
        if line.get("format", FORMAT) != FORMAT:
            raise InputError(f"result format {line['format']!r}; this release reads format {FORMAT}")
        known = {key: line[key] for key in _KEY_TYPES if line.get(key) is not None}
        for key, value in known.items():
            if _KEY_TYPES[key] is int and isinstance(value, float) and value.is_integer():
                known[key] = int(value)
            elif not isinstance(value, _KEY_TYPES[key]):
                raise InputError(f"{key} cannot be {value!r:.40}")
        if "schedule" in known:
            known["schedule"] = [Assignment.from_dict(row) for row in known["schedule"]]
        try:
            known["history"] = [Progress(*point) for point in known.get("history", ())]
        except TypeError:
            raise InputError("history must hold [seconds, makespan, lower bound, nodes] rows") from None
        if "cheapest" in known:
            known["cheapest"] = Cheapest(*map(known["cheapest"].get, Cheapest._fields))
        if "start_date" in known:
            known["start_date"] = saved_date(known["start_date"], "start_date")
        if "moved" in known:
            moves: list[Any] = [as_mapping(move) or {} for move in known["moved"]]
            known["moved"] = [Move._make(map(move.get, Move._fields)) for move in moves]
        if "notes" in known:
            known["notes"] = tuple(map(str, known["notes"]))
        result = cls(str(line.get("instance", "")), line["status"], **known)
        rows = zip(result, line.get("schedule") or (), strict=True)
        vars(result)["floats"] = {
            row.activity: Floats._make(map(saved.get, Floats._fields))
            for row, saved in rows
            if "total_float" in saved
        }
        return result


_PLAIN_KEYS = ("makespan", "lower_bound", "seconds", "seconds_to_best", "nodes", "method", "backend", "seed")
_OPTIONAL_KEYS = ("reason", "interrupted", "time_unit", "resources_ignored")
_KEY_TYPES: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("makespan", "lower_bound", "nodes", "seed", "interrupted", "resources_ignored"), int),
    **dict.fromkeys(("seconds", "seconds_to_best"), (int, float)),
    **dict.fromkeys(("method", "backend", "reason", "error", "time_unit", "start_date"), str),
    **dict.fromkeys(("schedule", "history", "notes", "moved"), list),
    "today": (int, str),
    **dict.fromkeys(("spent", "cheapest"), dict),
}

ScheduleInput = Result | Iterable[Assignment | Mapping[str, Any]]


def as_schedule(schedule: ScheduleInput | None, start: datetime | None = None) -> list[Assignment]:
    """The rows of a result, of a pandas DataFrame, or of any run of assignments or mappings.

    With the project's `start`, rows that have dates are counted from it.
    """
    given: Any = schedule.schedule if isinstance(schedule, Result) else schedule
    if given is None:
        status = f": the result is {schedule.status}" if isinstance(schedule, Result) else ""
        raise InputError(f"there is no schedule{status}")
    if hasattr(given, "columns") and hasattr(given, "itertuples"):
        keys = ["activity", *(str(column).strip().lower().replace(" ", "_") for column in given.columns)]
        given = [
            dict(zip(keys, row, strict=True)) for row in given.itertuples(name=None)
        ]  # or named by the index
    if (
        isinstance(given, str | bytes | Mapping)
        or not isinstance(given, Iterable)
        or getattr(given, "ndim", 1) != 1
    ):
        raise InputError(f"expected a schedule or a result, not {type(given).__name__}")
    return [_as_row(row, start) for row in given]


def _as_row(row: Any, start: datetime | None) -> Assignment:
    origin = row.origin if isinstance(row, Assignment) else None
    if not (isinstance(row, Assignment) and tuple(map(type, row)) == (str, int, int, int, str)):
        if isinstance(row, tuple) and len(row) in (4, 5):
            row = dict(zip(Assignment._fields, row, strict=False))
        row = as_mapping(row) or row
        if start and isinstance(row, Mapping):
            row = _counted(row, start)
        row = Assignment.from_dict(row)
        origin = origin or row.origin
    if not start or not origin or origin == start:
        return row
    shift = (origin - start) // MINUTE
    return dated_rows(start)(row.activity, row.mode, row.start + shift, row.finish + shift, row.mode_name)


def _counted(row: Mapping[str, Any], start: datetime) -> Mapping[str, Any]:
    """A row may give its times as dates alone."""
    times = {}
    for key in ("start", "finish"):
        value = optional(row.get(key), row.get(f"{key}_date"))
        if not is_empty(value) and not is_whole(value):
            times[key] = (saved_date(value, f"the {key} of {row.get('activity')!r:.80}") - start) // MINUTE
    return {**row, **times}
