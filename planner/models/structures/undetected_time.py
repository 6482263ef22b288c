"""How long failures stay: the hours of the past whose failures still keep a tag out.

Failures arrive at a constant rate λ, and each is found and restored on its own. So the number
that stand at time t is Poisson, with mean λ W(t), where the dwell W(t) is the restoration time plus
the unrevealed hours of `planner.models.dated_tests`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.averaging import SAME_MOMENT
from planner.models.dated_tests import UnrevealedHours, left_by_regular_tests
from planner.models.structures.tags import ProofTest, Tag

MOST_TESTS = 100_000
# Intervals with no common period within this many tests are averaged over about as many.
TESTS_IN_LONGEST_PERIOD = 5_000


@dataclass(frozen=True)
class Timeline:
    """The hours from 0 to `span` that are looked at, and what came before them."""

    span: float
    past: Literal["the same period", "none", "dated tests"] = "the same period"

    @property
    def repeats(self) -> bool:
        return self.past == "the same period"

    @property
    def begins_new(self) -> bool:
        return self.past == "none"

    def restoring(self, restore_time: float, hours: Floats) -> Floats:
        """The dwell of failures that are found at once."""
        if self.begins_new:
            return np.minimum(hours, restore_time)
        return np.full(len(hours), restore_time, float)

    def moments(self, test: ProofTest) -> Floats:
        """The dates of a dated test; of another, its moments above 0 and up to the span."""
        if test.dates:
            return np.asarray(np.add(test.dates, test.offset))
        if self.span / test.interval * len(test.phases) > MOST_TESTS:
            raise InputError(
                message(
                    "A tag has more than {most_tests:count} tests in the time looked at.",
                    most_tests=MOST_TESTS,
                )
            )
        firsts = [(test.offset + phase) % test.interval or test.interval for phase in test.phases]
        rounds: list[Floats] = [
            np.arange(first, self.span + SAME_MOMENT, test.interval) for first in firsts
        ]
        return np.concatenate(rounds)

    def tests_within(self, test: ProofTest, hours: Floats, before: float, after: float) -> Floats:
        """How often the test is made from `before` each moment until `after` it."""

        def made_by(moments: Floats) -> Floats:
            if test.dates:
                return np.searchsorted(self.moments(test), moments, "right").astype(float)
            rounds, rest = divmod(moments - test.offset, test.interval)
            in_round = np.searchsorted(test.phases, rest, "right")
            return np.asarray(rounds * len(test.phases) + in_round)

        start = hours - SAME_MOMENT - before
        start = np.maximum(start, 0) if self.begins_new else start
        return np.maximum(made_by(hours - SAME_MOMENT + after) - made_by(start), 0)


@lru_cache(maxsize=4096)
def common_period(
    intervals: frozenset[float], shortest_gap: float = math.inf
) -> tuple[float, bool]:
    """The hours after which all tests repeat, and True; failing that, a long time and False.

    `shortest_gap` is that between partial tests, of which there must not be too many either.
    """
    longest = max(intervals)
    most = max(int(TESTS_IN_LONGEST_PERIOD * min(*intervals, shortest_gap) / longest), 1)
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
    if timeline.repeats:
        earlier = (earlier - SAME_MOMENT) % timeline.span + SAME_MOMENT
    total, one_series = timeline.restoring(restore_time, hours), np.zeros(len(hours), np.intp)
    for bottom, top in pairwise(tops):
        tests = tuple(
            test for tag in tags for test in tag.tests if test.beyond < top <= test.coverage
        )
        demand_rate = min(tag.demand_rate * (tag.demand_coverage >= top) for tag in struck)
        unrevealed = _unrevealed(tests, demand_rate, timeline)
        # At the moment of a test, the value is that just before the test.
        before = np.maximum(earlier - SAME_MOMENT, unrevealed.keys[0].imag)
        total += (top - bottom) * unrevealed.at(one_series, before, earlier - before)
    return total


@lru_cache(maxsize=4096)
def _unrevealed(
    tests: tuple[ProofTest, ...], demand_rate: float, timeline: Timeline
) -> UnrevealedHours:
    """Of the failures that just these tests can find, as one series."""
    each = [timeline.moments(test) for test in tests]
    hours, counts = np.concatenate([[], *each]), [len(moments) for moments in each]
    miss, demands = np.repeat([test.miss for test in tests], counts), np.array([demand_rate])
    if timeline.past == "dated tests":
        interval = np.repeat([test.interval for test in tests], counts)
        left = left_by_regular_tests(interval, miss, demands)
        return UnrevealedHours.of_tests(np.zeros(len(hours), np.intp), hours, miss, left, demands)

    hours, miss = np.append(0.0, hours), np.append(1.0, miss)
    series = np.zeros(len(hours), np.intp)
    from_new = UnrevealedHours.of_tests(series, hours, miss, np.zeros(len(hours)), demands)
    if timeline.begins_new:
        return from_new
    # A period begins with what it leaves: its own hours, and a share of what it began with.
    own = from_new.at(series[:1], np.array([timeline.span + SAME_MOMENT]), -SAME_MOMENT)
    if not own.any():
        return from_new
    surviving = miss.prod() * math.exp(-demand_rate * timeline.span)
    at_start = np.full(len(hours), own / (1 - surviving))
    return UnrevealedHours.of_tests(series, hours, miss, at_start, demands)
