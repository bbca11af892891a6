"""A mode's demands: one for each resource of the project, though among many only those above 0 are stored."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

SPARSE_FROM = 65  # resources


class SparseDemands(Sequence[Any]):
    """Reads, compares and hashes as the tuple that it stands for."""

    __slots__ = ("amounts", "size")

    def __init__(self, amounts: Mapping[int, Any], size: int) -> None:
        self.amounts, self.size = {k: amounts[k] for k in sorted(amounts) if amounts[k]}, size

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self)[index]
        return self.amounts.get(range(self.size)[index], 0)

    def __iter__(self) -> Iterator[Any]:
        return (self.amounts.get(k, 0) for k in range(self.size))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SparseDemands):
            return (self.size, self.amounts) == (other.size, other.amounts)
        return tuple(self) == other

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"SparseDemands({self.amounts}, {self.size})"


Demands = Sequence[int]


def as_demands(amounts: Mapping[int, Any], resources: int) -> Demands:
    if resources >= SPARSE_FROM:
        return SparseDemands(amounts, resources)
    dense = [0] * resources
    for k, amount in amounts.items():
        dense[k] = amount
    return tuple(dense)


def used(demands: Demands) -> Iterable[tuple[int, int]]:
    """Each resource that is needed, in order, and how much of it."""
    if isinstance(demands, tuple):
        return [(k, amount) for k, amount in enumerate(demands) if amount]
    return demands.amounts.items() if isinstance(demands, SparseDemands) else used(tuple(demands))
