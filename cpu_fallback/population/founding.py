"""First members: each cycle structure is scheduled alone, and then they are lined up."""

from __future__ import annotations

from collections.abc import Generator
from random import Random

from cpu_fallback.population.guide import Guide, Tables
from cpu_fallback.population.serial import Pass

PART_PLACEMENTS = 6  # to an activity, before a pass gives up
PART_TRIES = 10  # to an activity, before the part's modes and guide are drawn anew
SPARE_TRIES = 20  # before the schedule that another member has for the part is taken
SETTLING_STEPS = 12  # to an activity, after which lags count as a cycle

Steps = Generator[int, None, Guide]  # yields the work of each try, so that it can be paused


def found(tables: Tables, random: Random, spare: Guide | None) -> Steps:
    """A guide that is a schedule but for the fixed activities."""
    guide = Guide(tables, [random.choice(own) for own in tables.options], [max(0, pin) for pin in tables.pin])
    thrift = 2 * random.random()
    for part, members in enumerate(tables.parts):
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
    _line_up(guide, random)
    return guide


def _draft(guide: Guide, part: int, random: Random, thrift: float, drafts: int) -> bool:
    """Light modes, with more noise each time, and their earliest starts."""
    tables, encoding = guide.tables, guide.tables.encoding
    members = tables.parts[part]
    noise = (random.random() + drafts) * encoding.typical_duration / tables.size

    def weight(cell: int) -> float:
        return encoding.work[cell] + thrift * encoding.price[cell] + noise * random.random()

    for activity in members:
        guide.cells[activity] = min(tables.options[activity], key=weight)
    for _ in members:
        for activity in members:
            guide.starts[activity] = 0
        culprit = guide.settle(members, False, part, (SETTLING_STEPS + drafts) * len(members))
        if culprit is None:
            return True
        activity = culprit if random.random() < 0.5 else random.choice(members)
        guide.cells[activity] = random.choice(tables.options[activity])
    return False


def _line_up(guide: Guide, random: Random) -> None:
    """One part after another, in a random order that the arcs allow."""
    tables, starts = guide.tables, guide.starts
    height = [0] * len(tables.parts)
    for part in reversed(range(len(height))):
        later = (tables.part[other] for i in tables.parts[part] for other, _ in guide.arcs(i, False))
        above = max((height[other] for other in later if other > part), default=0)
        height[part] = above + 1 + random.randrange(10 * (len(tables.parts[part]) + 1))
    end = 0
    for part in sorted(range(len(height)), key=height.__getitem__, reverse=True):
        members = tables.parts[part]
        shift = max(end - starts[i] for i in members)
        for activity in members:
            for other, lag in guide.arcs(activity, True):
                if tables.part[other] != part:
                    shift = max(shift, starts[other] + lag - starts[activity])
        for activity in members:
            starts[activity] += shift
            end = max(end, starts[activity] + tables.duration[guide.cells[activity]])
