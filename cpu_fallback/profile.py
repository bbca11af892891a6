"""What is left of the renewables, as a step function for each bundle of them."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

FIELD_BITS = 32  # an amount, and above it a guard bit that an overdraft clears
Stretch = tuple[int, int]
Uses = Sequence[tuple[int, int]]  # each bundle that a mode needs, and its packed demands on that


def packed(amounts: Iterable[int]) -> int:
    """A bundle's resources in one integer, so that a fit is one subtraction."""
    return sum(amount << FIELD_BITS * resource for resource, amount in enumerate(amounts))


class Profile:
    """Step k of a bundle lasts from its `times[k]` to the next time. The last is always free."""

    def __init__(self, capacities: Sequence[int], width: int) -> None:
        self._capacities, self._guards = capacities, packed([1 << FIELD_BITS - 1] * width)
        self._bundles: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([0], []))

    def first_fit(self, uses: Uses, stretch: Stretch, stretch_from: Callable[[int], Stretch]) -> Stretch:
        """`stretch_from` gives the mode's first stretch from a time on."""
        guards, tried = self._guards, None
        while stretch != tried:
            tried = stretch
            for bundle, demand in uses:
                times, left = self._bundles[bundle]
                step = bisect_right(times, stretch[0]) - 1
                while step < len(left) and times[step] < stretch[1]:
                    step += 1
                    if (left[step - 1] - demand) & guards != guards and times[step] > stretch[0]:
                        while (left[step] - demand) & guards != guards:
                            step += 1
                        stretch = stretch_from(times[step])
            if len(uses) == 1:
                break
        return stretch

    def book(self, uses: Uses, stretch: Stretch, sign: int = 1) -> None:
        """A sign of -1 gives it back."""
        for bundle, demand in uses:
            times, left = self._bundles[bundle]
            if not left:
                left.append(self._capacities[bundle] | self._guards)
            for step in range(_split(times, left, stretch[0]), _split(times, left, stretch[1])):
                left[step] -= sign * demand


def _split(times: list[int], left: list[int], time: int) -> int:
    step = bisect_right(times, time)
    if times[step - 1] == time:
        return step - 1
    times.insert(step, time)
    left.insert(step, left[step - 1])
    return step
