"""How long failures stay: the hours of the past whose failures still keep a tag out.

Failures arrive at a constant rate λ, and each is found and restored on its own. So the number
that stand at time t is Poisson, with mean λ W(t), where the dwell W(t) depends on the tests alone.
After a perfect test W is the time since, which gives the familiar 1 - exp(-λt).
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.item.restart import span
from planner.models.structures.averaging import SAME_MOMENT
from planner.models.structures.tags import ProofTest, Tag

MOST_TESTS = 100_000
# Intervals with no common period within this many tests are averaged over about as many.
TESTS_IN_LONGEST_PERIOD = 5_000


@dataclass(frozen=True)
class Timeline:
    """The hours that are looked at: a period that repeats, or a life that begins new at 0."""

    span: float
    repeats: bool = True

    def moments(self, test: ProofTest) -> Floats:
        """Of one test, above 0 and up to the span, in any order."""
        if self.span / test.interval * len(test.phases) > MOST_TESTS:
            raise InputError(
                message(
                    "A tag has more than {most_tests:count} tests in the time looked at.",
                    most_tests=MOST_TESTS,
                )
            )
        firsts = [(test.offset + phase) % test.interval or test.interval for phase in test.phases]
        return np.concatenate(
            [np.arange(first, self.span + SAME_MOMENT, test.interval) for first in firsts]
        )

    def tests_within(self, test: ProofTest, hours: Floats, before: float, after: float) -> Floats:
        """How often the test is made from `before` each moment until `after` it."""

        def made_by(moments: Floats) -> Floats:
            rounds, rest = np.divmod(moments - test.offset, test.interval)
            return rounds * len(test.phases) + np.searchsorted(test.phases, rest, "right")

        start = hours - SAME_MOMENT - before
        start = start if self.repeats else np.maximum(start, 0)
        return np.maximum(made_by(hours - SAME_MOMENT + after) - made_by(start), 0)


def common_period(intervals: Iterable[float]) -> tuple[float, bool]:
    """The hours after which all tests repeat, and True; failing that, a long time and False."""
    return _common_period(frozenset(intervals) or frozenset([1.0]))


@lru_cache(maxsize=4096)
def _common_period(intervals: frozenset[float]) -> tuple[float, bool]:
    longest = max(intervals)
    most = max(int(TESTS_IN_LONGEST_PERIOD * min(intervals) / longest), 1)
    ratios = {hours: Fraction(longest / hours).limit_denominator(most) for hours in intervals}
    rounds = math.lcm(*(ratio.denominator for ratio in ratios.values()))
    fit = all(
        math.isclose(ratio * hours, longest, rel_tol=1e-12) for hours, ratio in ratios.items()
    )
    return (longest * rounds, True) if fit and rounds <= most else (longest * most, False)


def dwell(tags: Sequence[Tag], timeline: Timeline, hours: Floats, of: Sequence[Tag] = ()) -> Floats:
    """W(t) of hidden failures that keep all of `tags` out, having struck all that they are `of`.

    Each band between two coverages is found by the tests that reach it. A failure keeps a tag
    out at t if it was not yet found one restoration time earlier. Tags that are struck together
    take the longest restoration time and the lowest demand rate among them.
    """
    struck = of or tags
    restore_time = max(tag.restore_time for tag in struck)
    coverages = {edge for tag in tags for it in tag.tests for edge in (it.beyond, it.coverage)}
    tops = sorted(coverages | {tag.demand_coverage for tag in struck} | {0.0, 1.0})
    earlier = hours - restore_time
    total = (
        np.full(len(hours), restore_time) if timeline.repeats else np.minimum(hours, restore_time)
    )
    for bottom, top in pairwise(tops):
        tests = tuple(
            test for tag in tags for test in tag.tests if test.beyond < top <= test.coverage
        )
        demand_rate = min(tag.demand_rate * (tag.demand_coverage >= top) for tag in struck)
        total += (top - bottom) * _unfound(tests, demand_rate, timeline, earlier)
    return total


def _unfound(
    tests: tuple[ProofTest, ...], demand_rate: float, timeline: Timeline, hours: Floats
) -> Floats:
    """Hours of the past, each weighted by the chance that a failure then is still hidden."""
    starts, left = _left_by_tests(tests, demand_rate, timeline)
    if timeline.repeats:
        hours = (hours - SAME_MOMENT) % timeline.span + SAME_MOMENT
    last = np.maximum(np.searchsorted(starts, hours - SAME_MOMENT) - 1, 0)
    since = np.maximum(hours - starts[last], 0)
    if not demand_rate:
        return left[last] + since
    return left[last] * np.exp(-demand_rate * since) + span(demand_rate, since)


@lru_cache(maxsize=4096)
def _left_by_tests(
    tests: tuple[ProofTest, ...], demand_rate: float, timeline: Timeline
) -> tuple[Floats, Floats]:
    """Time 0 and the moments of the tests, with the hours that are left unfound after each."""
    each = [timeline.moments(test) for test in tests]
    moments = np.concatenate([[], *each, [timeline.span]])
    misses = np.repeat([*(test.miss for test in tests), 1.0], [*map(len, each), 1])
    order = np.argsort(moments, kind="stable")
    starts = np.append(0.0, moments[order])
    gaps = np.maximum(np.diff(starts), 0)
    kept, added = (
        misses[order] * np.exp(-demand_rate * gaps),
        misses[order] * span(demand_rate, gaps),
    )
    left = [0.0]
    for share, more in zip(kept.tolist(), added.tolist(), strict=True):
        left.append(left[-1] * share + more)
    if not timeline.repeats:
        return starts, np.array(left)
    # What a period leaves is what it began with.
    surviving = np.append(1.0, np.cumprod(kept))
    return starts, left + surviving * left[-1] / (1 - surviving[-1])
