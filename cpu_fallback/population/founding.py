"""First members: each cycle structure is scheduled alone, and then they are lined up."""

from __future__ import annotations

from collections.abc import Generator
from random import Random

from cpu_fallback.population.guide import Guide, Tables
from cpu_fallback.population.serial import Pass

PART_PLACEMENTS = 6  # to an activity, before a pass gives up
PART_TRIES = 10  # to an activity, before the part's modes and guide are drawn anew
SPARE_TRIES = 20  # before the schedule that another member has for the part is taken
MOST_DOUBLINGS = 5  # of the steps for which a cycle may creep on, until its calendars fit
SETTLING_STEPS = 12  # to an activity, after which lags count as a cycle

# Yields the work of each try, so that it can be paused. Gives a guide, and perhaps a list for its first pass.
Steps = Generator[int, None, tuple[Guide, list[int] | None]]


def found(tables: Tables, random: Random, spare: Guide | None) -> Steps:
    guide = Guide(tables, [random.choice(own) for own in tables.options], [max(0, pin) for pin in tables.pin])
    thrift = 2 * random.random()
    for part, members in enumerate(tables.parts):
        if tables.encoding.by_urgency and len(members) == 1:
            guide.cells[members[0]] = _light_mode(tables, members[0], random, thrift, random.random())
            continue
        tries = 0
        while not (spare and tries >= SPARE_TRIES):
            drafts, turn = divmod(tries, PART_TRIES * len(members))
            if not turn and not _draft(guide, part, random, thrift, drafts):
                tries += PART_TRIES * len(members)
                yield SETTLING_STEPS * len(members)
                continue
            attempt = Pass(guide, False, part)
            scheduled = attempt.run(PART_PLACEMENTS, float("inf"))
            yield attempt.placements
            if scheduled:
                break
            tries += 1
            activity = attempt.blamed if random.randrange(3) else random.choice(members)
            cell = guide.cells[activity] if random.randrange(3) else random.choice(tables.options[activity])
            step = 1 + random.randrange(4 * tables.encoding.typical_duration)
            guide.change(activity, cell, activity == attempt.blamed or random.random() < 0.5, step, part)
        else:
            for activity in members:
                guide.cells[activity], guide.starts[activity] = spare.cells[activity], spare.starts[activity]
    if tables.encoding.by_urgency:
        return guide, _by_urgency(guide, random)
    _line_up(guide, random)
    return guide, None


def _light_mode(tables: Tables, activity: int, random: Random, thrift: float, noise: float) -> int:
    encoding = tables.encoding
    noise *= encoding.typical_duration / tables.size
    return min(
        tables.options[activity],
        key=lambda cell: encoding.work[cell] + thrift * encoding.price[cell] + noise * random.random(),
    )


def _draft(guide: Guide, part: int, random: Random, thrift: float, drafts: int) -> bool:
    """Light modes, with more noise each time, and their earliest starts."""
    tables = guide.tables
    members, noise = tables.parts[part], random.random() + drafts
    creeping = SETTLING_STEPS << min(drafts, MOST_DOUBLINGS) if tables.encoding.calendars else 0
    for activity in members:
        guide.cells[activity] = _light_mode(tables, activity, random, thrift, noise)
    for _ in members:
        for activity in members:
            guide.starts[activity] = 0
        culprit = guide.settle(members, False, part, (SETTLING_STEPS + drafts + creeping) * len(members))
        if culprit is None:
            return True
        activity = culprit if random.random() < 0.5 else random.choice(members)
        guide.cells[activity] = random.choice(tables.options[activity])
    return False


def _by_urgency(guide: Guide, random: Random) -> list[int]:
    """The parts whole, by the latest starts that the arcs and the deadlines leave them, with noise."""
    tables, starts = guide.tables, guide.starts
    disorder, end = random.random() * tables.encoding.typical_duration, tables.encoding.expected_makespan
    urgency = [0] * len(tables.parts)
    for part in reversed(range(len(urgency))):
        shift = key = end
        for activity in tables.parts[part]:
            for arc in guide.arcs(activity, False):
                if (later := tables.part[arc[0]]) != part:
                    shift = min(shift, -guide.pull(activity, arc, True, -starts[arc[0]]) - starts[activity])
                    key = min(key, urgency[later]) if later >= 0 else key
        shift = max(-tables.encoding.time_limit, shift - int(disorder * random.random()))
        urgency[part] = min(key, shift)
        for activity in tables.parts[part]:
            starts[activity] += shift
    free = tables.order[tables.fixed_count :]
    return sorted(free, key=lambda i: (urgency[tables.part[i]], tables.part[i], starts[i]))


def _line_up(guide: Guide, random: Random) -> None:
    """One part after another, in a random order that the arcs allow."""
    tables, starts = guide.tables, guide.starts
    height = [0] * len(tables.parts)
    for part in reversed(range(len(height))):
        later = (tables.part[other] for i in tables.parts[part] for other, *_ in guide.arcs(i, False))
        above = max((height[other] for other in later if other > part), default=0)
        height[part] = above + 1 + random.randrange(10 * (len(tables.parts[part]) + 1))
    end = 0
    for part in sorted(range(len(height)), key=height.__getitem__, reverse=True):
        members = tables.parts[part]
        shift = max(end - starts[i] for i in members)
        for activity in members:
            for arc in guide.arcs(activity, True):
                if tables.part[arc[0]] != part:
                    shift = max(shift, guide.pull(activity, arc, False, starts[arc[0]]) - starts[activity])
        for activity in members:
            starts[activity] += shift
            end = max(end, starts[activity] + tables.duration[guide.cells[activity]])
