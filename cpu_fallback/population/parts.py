"""Cycle structures: the strongly connected components of the arcs, by Tarjan's algorithm."""

from __future__ import annotations

import numpy as np

from cpu_fallback.schema import Array

IN_ORDER_FROM = 2000  # activities, from which it pays to see whether their own order will do


def cycle_structures(size: int, tails: Array, heads: Array) -> Array:
    """Each activity's component. They are numbered so that no arc leads to a lower one."""
    if size > IN_ORDER_FROM and (tails < heads).all():
        return np.arange(size, dtype=np.int32)
    by_tail = np.argsort(tails, kind="stable")
    successors = heads[by_tail].tolist()
    first = np.searchsorted(tails[by_tail], np.arange(size + 1)).tolist()
    next_arc = first[:-1]
    lowest, entered, component = [0] * size, [0] * size, [-1] * size
    open_activities: list[int] = []
    clock = count = 0
    for start in reversed(range(size)):
        path = [] if entered[start] else [start]
        while path:
            activity = path[-1]
            if not entered[activity]:
                clock += 1
                lowest[activity] = entered[activity] = clock
                open_activities.append(activity)
            for arc in range(next_arc[activity], first[activity + 1]):
                other = successors[arc]
                if not entered[other]:
                    next_arc[activity] = arc  # looked at again once `other` is done
                    path.append(other)
                    break
                if component[other] < 0 and lowest[other] < lowest[activity]:
                    lowest[activity] = lowest[other]
            else:
                path.pop()
                if lowest[activity] == entered[activity]:
                    while component[activity] < 0:
                        component[open_activities.pop()] = count
                    count += 1
    return count - 1 - np.array(component, np.int32)
