"""The arrays and records that pass between a population's controller and any backend.

A member is a schedule. Time runs forwards or *mirrored*, and an array of shape [2 * size] holds its entries
for the first direction and then for the second.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from cpu_fallback.schema import Array, Bytes, Column, Floats, InCpp, Ints, Longs
from cpu_fallback.time_maps import TimeMaps

WORST = 2**63 - 1  # the fitness of a member that has no schedule yet
INVALID = 2**61  # added to the fitness of one that breaks a budget or a deadline
FITNESS_UNITS = 1024  # to a unit of time


class ArcEnd(NamedTuple):
    """One end of an arc, seen from the other.

    Unless the strides are 0, the lag is in `lags` at that number plus the own cell times the first stride
    plus the other's cell times the second. Under calendars, `lag` is the first of `own_stride` ties.
    """

    other: Column
    lag: Column
    own_stride: Column
    other_stride: Column


class Encoding(NamedTuple):
    """A project as a population reads it.

    Arcs lead from activity 0 to every other, directly or not. If any leads back, or under calendars, activity
    0 and all pinned ones are *fixed*. The others fall into *parts*: the cycle structures, and each activity
    that is in none.
    """

    size: int
    renewables: int
    budgets: int
    flexible_count: int
    fixed_count: int
    part_count: int
    plain: bool  # there is no cycle, every arc says "after it has finished", and everything precedes the end
    tabled: bool  # some lags depend on modes
    by_urgency: bool  # first members list the parts by their latest starts, and not one after another
    time_limit: int  # a pass gives up beyond this time
    expected_makespan: int
    typical_duration: int
    longest_duration: int
    first: Ints  # as in the instance
    duration: Ints  # [cells]
    calendars: TimeMaps | None  # with the ties of each arc together

    # A dense profile has a byte for each time and renewable. Otherwise there is a step function for each
    # bundle of up to four renewables, and a mode has a *use* of each bundle that it needs.
    dense_length: int  # 0 for steps
    demand: Ints  # [cells, renewables], or [uses, 4]
    capacity: Ints  # [renewables], or [bundles, 4]
    bundle_count: int
    bundle_first: Ints  # [bundles + 1]: room for their steps
    uses_first: Ints  # [cells + 1]
    use_bundle: Ints
    # For a plain project with a dense profile under calendars: how long a mode lasts, by where it begins.
    span_times: int  # 0 if there are no such tables
    span_first: Ints  # [cells] into `spans`
    spans: Bytes  # for so many times from 0 on; then mirrored, for twice as many from `span_times` back

    # All modes of an activity list the same budgets.
    dense_costs: bool  # and those are all of them
    cost_first: Ints  # [cells + 1]
    cost_budget: Ints
    cost: Longs
    budget: Longs
    budget_weight: Floats  # [budgets]: the time that overspending by one counts as
    work: Floats  # [cells]: about how much a mode adds to the makespan
    price: Floats  # [cells]: and how much its spending makes the others add
    options_first: Ints  # [size + 1] into `options`
    options: Ints  # the cells that may be chosen
    flexible: Ints  # the activities with more than one

    order: Ints  # [size]: the fixed activities, then part after part, so that arcs lead onwards
    pin: Ints  # [size]: the start of a fixed activity, or -1
    part: Ints  # [size]: -1 for a fixed activity
    part_first: Ints  # [parts + 1] into `order`
    arcs_first: Ints  # [2 * size + 1] into `arcs`: to successors, then to predecessors
    risky_end: Ints  # [2 * size]: up to here come the arcs whose other end a guide may list earlier
    arcs: Annotated[Array, InCpp("const ArcEnd*", np.int32)]
    lags: Ints
    # A plain project's successors and predecessors in fours, filled up with `size`: first [2 * size] with
    # each activity's first four, and then the rest, which `quads_first` [2 * size + 1] points to.
    quads_first: Ints
    quads: Ints


class Origin(IntEnum):
    """Where a member of the next generation comes from."""

    KEPT = 0  # the member in the place given, alive or not
    FOUNDED = (
        1  # made anew; it may fall back on the parts of the member in the place given, unless that is -1
    )
    ADOPTED = 2  # the guest
    # On the host, for a generation of one: a single pass along the guest, which is reported and not kept.
    DECODED = 3
    DECODED_BACKWARDS = 4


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
