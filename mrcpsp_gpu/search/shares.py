"""Divides work among searches in proportion to their weights. It counts ticks, so that runs repeat."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Generic, TypeVar

Key = TypeVar("Key")


class Shares(Generic[Key]):
    def __init__(self) -> None:
        self._credit: dict[Key, float] = {}
        self._weights: dict[Key, float] = {}

    def deal(self, weights: Mapping[Key, float], slots: int, ticks: int) -> dict[Key, int]:
        """Gives each slot, of about `ticks`, to the search that is owed most."""
        total = sum(weights.values())
        self._weights = {key: weight / total for key, weight in weights.items() if weight > 0}
        owed = {key: self._credit.get(key, 0) + share * slots * ticks for key, share in self._weights.items()}
        counts = dict.fromkeys(owed, 0)
        lot = 1 + slots // 32
        while slots:
            key = max(owed, key=lambda key: owed[key] - counts[key] * ticks)
            counts[key] += min(lot, slots)
            slots -= min(lot, slots)
        return {key: count for key, count in counts.items() if count}

    def charge(self, key: Key, ticks: float) -> None:
        """Work that a search did earns all the others their share of it."""
        for other, share in self._weights.items():
            self._credit[other] = self._credit.get(other, 0) + share * ticks
        if key in self._weights:
            self._credit[key] -= ticks
