"""The arrays and records that pass between a population's controller and any backend.

A member is a schedule. Time runs forwards or *mirrored*, and an array of shape [2 * size] holds its entries
for the first direction and then for the second.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from cpu_fallback.contract import Array

WORST = 2**63 - 1  # the fitness of a member that has no schedule yet
INVALID = 2**61  # added to the fitness of one that breaks a budget or a deadline
FITNESS_UNITS = 1024  # to a unit of time


class Encoding(NamedTuple):
    """A project as a population reads it. Arrays are int32 unless they say otherwise.

    Arcs lead from activity 0 to every other, directly or not. If any leads back, activity 0 and all pinned
    ones are *fixed*. The others fall into *parts*: the cycle structures, and each activity that is in none.
    """

    size: int
    renewables: int
    budgets: int
    flexible_count: int
    fixed_count: int
    part_count: int
    plain: bool  # there is no cycle, every lag is its tail's duration, and everything precedes the end
    tabled: bool  # some lags depend on modes
    time_limit: int  # a pass gives up beyond this time
    typical_duration: int
    longest_duration: int
    dense_length: int  # of a profile with a byte for each time, or 0 if it must be one of steps
    duration: Array  # [cells]
    demand: Array  # [cells, renewables]
    capacity: Array  # [renewables]
    cost: Array  # int64 [cells, budgets]
    budget: Array  # int64 [budgets]
    budget_weight: Array  # float32 [budgets]: the time that overspending by one counts as
    work: Array  # float32 [cells]: about how much a mode adds to the makespan
    price: Array  # float32 [cells]: and how much its spending makes the others add
    options_first: Array  # [size + 1] into `options`
    options: Array  # the cells that may be chosen
    flexible: Array  # the activities with more than one
    order: Array  # [size]: the fixed activities, then part after part, so that arcs lead onwards
    pin: Array  # [size]: the start of a fixed activity, or -1
    part: Array  # [size]: -1 for a fixed activity
    part_first: Array  # [parts + 1] into `order`
    arcs_first: Array  # [2 * size + 1] into `arcs`: to successors, then to predecessors
    risky_end: Array  # [2 * size]: up to here come the arcs whose other end a guide may list earlier
    # [2 * arcs, 4]: the other activity, the lag, and two strides. Unless these are 0, the lag is in `lags`
    # at that number plus the own cell times the first stride plus the other's cell times the second.
    arcs: Array
    lags: Array
    # A plain project's successors and predecessors in fours, filled up with `size`: first [2 * size] with
    # each activity's first four, and then the rest, which `quads_first` [2 * size + 1] points to.
    quads_first: Array
    quads: Array


class Origin(IntEnum):
    """Where a member of the next generation comes from."""

    KEPT = 0  # the member in the place given, alive or not
    FOUNDED = (
        1  # made anew; it may fall back on the parts of the member in the place given, unless that is -1
    )
    ADOPTED = 2  # the guest


class Generation(NamedTuple):
    """One slice of work for a population."""

    sources: Array  # int32 [members, 2]: an origin, and a place in the last generation
    teams: int  # that share the members
    ticks: int  # for each team, as are the nodes
    nodes: int  # passes of serial generation
    deadline: int  # only a schedule that ends by then is reported
    seed: int = 0
    heat: int = 0  # a child that is this much less fit than its father replaces him one time in e
    guest: Array | None = None  # int32 [2, size]: the cells and starts of a schedule
    most_ticks: int = 2**60  # after which a team on a device gives up the child that it is working on


class GenerationReport(NamedTuple):
    """What a slice of work made."""

    fitness: Array  # int64 [members]; lower is better
    nodes: int
    ticks: int  # of all teams together
    best: Array | None  # int32 [2, size]: cells and starts
    cut_short: int = 0  # teams that gave up a child
