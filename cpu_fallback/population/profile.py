"""What is left of the renewables, as a step function."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable

FIELD_BITS = 32  # an amount, and above it a guard bit that an overdraft clears


def packed(amounts: Iterable[int]) -> int:
    """All resources in one integer, so that a fit is one subtraction."""
    return sum(amount << FIELD_BITS * resource for resource, amount in enumerate(amounts))


class Profile:
    """Step k lasts from `times[k]` to the next time. The last is always free."""

    def __init__(self, capacity: int, guards: int) -> None:
        self.times, self.left, self.guards = [0], [capacity | guards], guards

    def first_fit(self, demand: int, duration: int, start: int) -> int:
        times, left, guards = self.times, self.left, self.guards
        step = bisect_right(times, start) - 1
        while demand and step < len(times) and times[step] < start + duration:
            if (left[step] - demand) & guards != guards:
                start = times[step + 1]
            step += 1
        return start

    def book(self, demand: int, duration: int, start: int) -> None:
        """A negative demand gives it back."""
        if demand:
            for step in range(self._split(start), self._split(start + duration)):
                self.left[step] -= demand

    def _split(self, time: int) -> int:
        step = bisect_right(self.times, time)
        if self.times[step - 1] == time:
            return step - 1
        self.times.insert(step, time)
        self.left.insert(step, self.left[step - 1])
        return step
