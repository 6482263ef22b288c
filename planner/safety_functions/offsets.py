"""Even ways to stagger the checks of a subsystem whose tags are numbered from 0."""

import math
from collections.abc import Iterator, Sequence

from estimation.units import DAY
from planner.models.structures.assembly import Setting
from planner.models.structures.voting import Block
from planner.safety_functions.problem import Intervals, Option

MOST_TURNS = 4  # more channels than this share turns


def staggers(structure: Block, intervals: Intervals, any_order: bool) -> list[Option]:
    """Redundant channels take even turns: within the shortest interval, or within their own."""
    options = []
    for first in range(MOST_TURNS if any_order else 1):
        for by_own in (False, True):
            # Of a tag that is written twice, the first place counts.
            offsets = dict(reversed(list(_offsets(structure, intervals, by_own, first))))
            options.append(
                tuple(
                    Setting(hours, round(offsets[at], 6) % hours if hours else 0.0)
                    for at, hours in enumerate(intervals)
                )
            )
    return [one for one in dict.fromkeys(options) if any(it.offset for it in one)]


def _offsets(
    block: Block, intervals: Intervals, by_own: bool, first: int
) -> Iterator[tuple[int, float]]:
    if isinstance(block, str):
        yield int(block), 0.0
        return
    start = first % len(block.members)
    members = block.members[start:] + block.members[:start]
    shortest = [_shortest(member, intervals) for member in members]
    turns = [0.0] * len(members)
    if block.spare and DAY <= min(shortest) / min(len(members), MOST_TURNS) < math.inf:
        turns = _within_own(shortest) if by_own else _within_shortest(shortest)
    for member, turn in zip(members, turns, strict=True):
        yield from ((tag, turn + more) for tag, more in _offsets(member, intervals, by_own, first))


def _within_shortest(intervals: Sequence[float]) -> list[float]:
    count = min(len(intervals), MOST_TURNS)
    return [at % count * min(intervals) / count for at in range(len(intervals))]


def _within_own(intervals: Sequence[float]) -> list[float]:
    """The channels of each longer interval fall midway between the checks of the shortest."""
    shortest = min(intervals)
    step = shortest / min(intervals.count(shortest), MOST_TURNS)
    turns = []
    for at, hours in enumerate(intervals):
        count, place = min(intervals.count(hours), MOST_TURNS), intervals[:at].count(hours)
        even = place % count * hours / count if hours < math.inf else 0.0
        turns.append(even if hours == shortest else (round(even / step) + 0.5) * step)
    return turns


def _shortest(block: Block, intervals: Intervals) -> float:
    if isinstance(block, str):
        return intervals[int(block)] or math.inf
    return min(_shortest(member, intervals) for member in block.members)
