"""What a reader is told beside the file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from mrcpsp_gpu.model.builder import Model
from mrcpsp_gpu.model.given import Amount, When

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
    project: str | int | None = None  # which of several in a file, by name, ID or number from 1
    capacities: Mapping[str, Amount] | None = None  # of a plan's resources
    ignore_resources: bool = False  # then a plan may have any number of them
    columns: Mapping[str, str] | None = None  # what a task table's headings mean

    def check(self) -> None:
        """Refuses a start or a status date that is no time at all, before any file is read."""
        self.model()

    def model(self, **settings: Any) -> Model:
        model = Model(date_order=self.date_order, **settings)
        model.set_dates(start=self.start, today=self.today)
        return model
