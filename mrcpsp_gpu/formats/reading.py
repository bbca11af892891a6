"""What a reader is told beside the file."""

from __future__ import annotations

from typing import Any, NamedTuple

from mrcpsp_gpu.model.builder import Model
from mrcpsp_gpu.model.given import When

SETTINGS = (
    "start",
    "unit",
    "hours_per_day",
    "calendar",
    "today",
)  # that a file may hold for its whole project


class Reading(NamedTuple):
    start: When | None = None  # for a file that has none
    today: When | None = None  # in place of the file's status date
    date_order: str | None = None

    def model(self, **settings: Any) -> Model:
        model = Model(date_order=self.date_order, **settings)
        model.set_dates(start=self.start, today=self.today)
        return model
