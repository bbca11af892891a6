"""The rows of a schedule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.dates import MINUTE, date_text, saved_date
from mrcpsp_gpu.model.values import as_name, is_empty, optional, whole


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
