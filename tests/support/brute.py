"""Brute force, straight from the definition of a project."""

from functools import cache
from itertools import permutations, product

from mrcpsp_gpu.model.project import lag_between


@cache
def optimum(project):
    """Tries every choice of modes with every way to resolve its overloads. None if infeasible."""
    best = None
    for modes in product(*(range(len(activity.modes)) for activity in project.activities)):
        chosen = [activity.modes[m] for activity, m in zip(project.activities, modes, strict=True)]
        pinned = all(a.pinned_mode in (None, m) for a, m in zip(project.activities, modes, strict=True))
        affordable = all(
            r.budget is None or sum(mode.demands[k] for mode in chosen) <= r.budget
            for k, r in enumerate(project.resources)
        )
        held = all(
            r.capacity is None or mode.demands[k] <= r.capacity or not mode.duration
            for k, r in enumerate(project.resources)
            for mode in chosen
        )
        if pinned and affordable and held:
            best = _resolve(project, chosen, _arcs(project, modes, chosen), best)
    return best


def _arcs(project, modes, chosen):
    """(i, j, lag) between starts. Node -1 is time 0."""
    arcs = [(0, -1, 0)] * project.framed
    for i, j, kind, least, most in project.links:
        offset = chosen[i].duration * (kind[0] == "F") - chosen[j].duration * (kind[1] == "F")
        if (lag := lag_between(least, modes[i], modes[j])) is not None:
            arcs.append((i, j, lag + offset))
        if (lag := lag_between(most, modes[i], modes[j])) is not None:
            arcs.append((j, i, -lag - offset))
    for i, activity in enumerate(project.activities):
        arcs.append((-1, i, activity.release))
        if activity.deadline is not None:
            arcs.append((i, -1, chosen[i].duration - activity.deadline))
        if activity.pinned_start is not None:
            arcs += [(-1, i, activity.pinned_start), (i, -1, -activity.pinned_start)]
    return arcs


def _earliest(count, arcs):
    starts = [0] * (count + 1)
    for _ in range(count + 2):
        before = starts[:]
        for i, j, lag in arcs:
            if starts[j] < starts[i] + lag:
                starts[j] = starts[i] + lag
        if starts[-1] or starts == before:
            return None if starts[-1] else starts[:-1]
    return None


def _resolve(project, chosen, arcs, best):
    if (starts := _earliest(len(chosen), arcs)) is None:
        return best
    finishes = [start + mode.duration for start, mode in zip(starts, chosen, strict=True)]
    makespan = starts[-1] if project.framed else max(finishes)
    if best is not None and makespan >= best:
        return best
    for k, resource in enumerate(project.resources):
        for time in [*starts, *(outage.start for outage in resource.outages)] * (
            resource.capacity is not None
        ):
            running = [
                i for i, mode in enumerate(chosen) if starts[i] <= time < finishes[i] and mode.demands[k]
            ]
            outages = [outage for outage in resource.outages if outage.start <= time < outage.finish]
            if sum(chosen[i].demands[k] for i in running) > max(
                0, resource.capacity - sum(o.amount for o in outages)
            ):
                # Intervals that overlap in pairs share a point, so some two of these must not overlap.
                ways = [(i, j, chosen[i].duration) for i, j in permutations(running, 2)]
                ways += [(-1, i, outage.finish) for i in running for outage in outages]
                for i, j, lag in ways:
                    best = _resolve(project, chosen, [*arcs, (i, j, lag)], best)
                    arcs = [*arcs, (j, i, 1 - lag)]  # the remaining ways need not cover this one again
                return best
    return makespan
