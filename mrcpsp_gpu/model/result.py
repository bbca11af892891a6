"""What a solve returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from mrcpsp_gpu.errors import InputError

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

    def to_dict(self) -> dict[str, Any]:
        row = {"activity": self.activity, "mode": self.mode, "start": self.start, "finish": self.finish}
        return row | {"mode_name": self.mode_name} if self.mode_name else row

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> Assignment:
        keys = ("mode", "start", "finish")
        if not isinstance(row, Mapping) or "activity" not in row or any(key not in row for key in keys):
            raise InputError(f"a schedule row needs activity, mode, start and finish, not {row!r:.80}")
        for key in keys:
            value = row[key]
            if not (type(value) is int or (type(value) is float and value.is_integer())):
                raise InputError(f"{key} of activity {row['activity']!r} is {value!r}, not a whole number")
        mode, start, finish = (int(row[key]) for key in keys)
        return cls(str(row["activity"]), mode, start, finish, str(row.get("mode_name") or ""))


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


@dataclass(frozen=True)
class Result:
    """`optimal` and `infeasible` are proved. Every schedule has passed the verifier."""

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

    @property
    def gap(self) -> float | None:
        """(makespan - lower bound) / makespan."""
        return relative_gap(self.makespan, self.lower_bound)

    def __getitem__(self, activity: str) -> Assignment:
        for row in self.schedule or ():
            if row.activity == activity:
                return row
        raise KeyError(activity)

    def to_dict(self) -> dict[str, Any]:
        """The result line, ready for `json.dumps`."""
        line: dict[str, Any] = {"format": FORMAT, "instance": self.instance, "status": self.status}
        if self.status == "error":
            return line | {"error": self.error}
        line |= {key: getattr(self, key) for key in _PLAIN_KEYS}
        line |= {key: getattr(self, key) for key in ("reason", "interrupted") if getattr(self, key)}
        line["history"] = [list(point) for point in self.history]
        line["schedule"] = None if self.schedule is None else [row.to_dict() for row in self.schedule]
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
        return cls(str(line.get("instance", "")), line["status"], **known)


_PLAIN_KEYS = ("makespan", "lower_bound", "seconds", "seconds_to_best", "nodes", "method", "backend", "seed")
_KEY_TYPES: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("makespan", "lower_bound", "nodes", "seed", "interrupted"), int),
    **dict.fromkeys(("seconds", "seconds_to_best"), (int, float)),
    **dict.fromkeys(("method", "backend", "reason", "error"), str),
    **dict.fromkeys(("schedule", "history"), list),
}
