"""What the benchmark formats share: lines of whole numbers, and the table of modes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.text import fault
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.demands import SPARSE_FROM, as_demands
from mrcpsp_gpu.model.project import Mode, Resource

LISTED_LINES = 8
_LINE = re.compile(r"\S[^\n]*")
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")


class Lines:
    """The lines of a text that are not blank, one at a time, with errors that name the current one."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self._matches = _LINE.finditer(text)
        self._offset = 0
        self._passed: list[str] = []
        self._passed_count = 0

    def __iter__(self) -> Iterator[str]:
        for match in self._matches:
            self._offset = match.start()
            yield match[0]

    def error(self, cause: str) -> InputError:
        return fault(self.name, self.text.count("\n", 0, self._offset) + 1, cause)

    def place(self) -> int:
        return self._offset

    def return_to(self, place: int) -> None:
        """Makes errors name an earlier line, until the next is taken."""
        self._offset = place

    def take(self, what: str) -> str:
        match = next(self._matches, None)
        if match is None:
            raise self.error(f"the file ends here, before {what}")
        self._offset = match.start()
        return match[0]

    def pass_over(self, line: str) -> None:
        """Keeps the current line for `notes`, unless it is only a rule."""
        if not line.strip("*-=_#+ \t"):
            return
        self._passed_count += 1
        if len(self._passed) < LISTED_LINES:
            self._passed.append(
                f"line {self.text.count(chr(10), 0, self._offset) + 1}, {line.strip()[:40]!r}"
            )

    def notes(self) -> tuple[str, ...]:
        more = self._passed_count - len(self._passed)
        listed = "; ".join([*self._passed, *[f"and {more:,} more"] * bool(more)])
        return (f"{self.name}: passed over {listed}",) if listed else ()

    def first_numeric(self, what: str) -> str:
        """Passes over title lines."""
        line = self.take(what)
        while not is_numeric(line):
            self.pass_over(line)
            line = self.take(what)
        return line

    def row(self, what: str, line: str | None = None) -> list[int]:
        """The numbers of the line given, or of the next."""
        line = line or self.take(what)
        if line[0] not in "+-0123456789" or not line.strip("- \t"):
            raise self.error(f"{what} has no row; found {line[:40]!r}")
        return self.numbers(line)

    def numbers(self, text: str) -> list[int]:
        try:
            if "_" not in text and len(text) < 1 << 16:
                return list(map(int, text.split()))
        except ValueError:
            pass
        if text.count(" ") + text.count("\t") > 1 << 22:
            raise self.error("the line holds more numbers than any project within the limits needs")
        words = text.split()
        for word in words:
            if not _WHOLE.fullmatch(word):
                raise self.error(f"expected a whole number, found {word[:40]!r}")
        return [int(word.partition(".")[0]) for word in words]

    def within(self, value: int, lowest: int, limit: int, what: str) -> int:
        if value < lowest:
            raise self.error(f"{what} is {value}; it must be at least {lowest:,}")
        if value > limit:
            raise self.error(f"{what} is {value:,}, past the limit of {limit:,}")
        return value

    def expect_end(self, after: str) -> None:
        for line in self:
            raise self.error(f"unexpected text after {after}: {line[:40]!r}")


def is_numeric(line: str) -> bool:
    return all(_WHOLE.fullmatch(word) for word in line[:200].split()[:8])


def make_mode(lines: Lines, duration: int, demands: Sequence[int]) -> Mode:
    if not 0 <= duration <= limits.TIME:
        lines.within(duration, 0, limits.TIME, "the duration")
    if demands and not (min(demands) >= 0 and max(demands) <= limits.AMOUNT):
        for demand in demands:
            lines.within(demand, 0, limits.AMOUNT, "a demand")
    return Mode(
        duration,
        tuple(demands) if len(demands) < SPARSE_FROM else as_demands(dict(enumerate(demands)), len(demands)),
    )


def read_modes(
    lines: Lines, label: int, count: int, resources: int, line: str | None = None
) -> tuple[Mode, ...]:
    """Rows of [activity] mode duration demands. The activity may be left out after its first mode."""
    modes = []
    for number in range(1, count + 1):
        row = lines.row(f"mode {number} of activity {label}", line)
        line = None
        if len(row) == resources + 3 and row[0] == label:
            del row[0]
        elif number == 1 or len(row) != resources + 2:
            raise lines.error(
                f"expected mode {number} of activity {label}, with a duration and {resources} demands; "
                f"found {len(row)} numbers starting with {row[0]}"
            )
        if row[0] != number:
            raise lines.error(f"expected mode {number} of activity {label}, found mode {row[0]}")
        modes.append(make_mode(lines, row[1], row[2:]))
    return tuple(modes)


def make_resources(
    lines: Lines, amounts: Sequence[int], renewable: int, nonrenewable: int
) -> tuple[Resource, ...]:
    if len(amounts) != renewable + nonrenewable:
        raise lines.error(f"expected {renewable + nonrenewable} capacities, found {len(amounts)} numbers")
    capacities = [lines.within(x, 0, limits.CAPACITY, "a capacity") for x in amounts[:renewable]]
    budgets = [lines.within(x, 0, limits.AMOUNT, "a budget") for x in amounts[renewable:]]
    return (
        *(Resource(f"R{k}", capacity=x) for k, x in enumerate(capacities, 1)),
        *(Resource(f"N{k}", budget=x) for k, x in enumerate(budgets, 1)),
    )


def check_resource_counts(lines: Lines, renewable: int, nonrenewable: int, doubly: int) -> None:
    for count in (renewable, nonrenewable, doubly, renewable + nonrenewable):
        lines.within(count, 0, limits.RESOURCES, "the number of resources")
    if doubly:
        raise lines.error(
            "this format gives a doubly constrained resource one amount, which could be its capacity or its "
            "budget; state it as one renewable and one nonrenewable resource, or use JSON or a workbook"
        )
