"""How far the hidden rate may rise before a target is missed, and how one would know."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats, ratio
from estimation.units import YEAR
from planner.optimise.interval import longest_interval
from planner.optimise.uncertain import HIDDEN, UncertainItems
from planner.recommend.choice import Choice
from planner.recommend.counts import allowed_failures

LARGEST_RISE = 1e4
SCAN_POINTS = 9


@dataclass(frozen=True, eq=False)
class Tolerance:
    """By group. NaN without an interval; the rise is NaN too where the target is missed already."""

    rise: Floats  # a factor on the estimated rate, or on its bound where the estimate is 0
    review_count: Floats  # hidden failures in a year


def find_tolerance(choice: Choice, is_infeasible: Flags, assets: Floats) -> Tolerance:
    """The tolerated rate just meets the target at the chosen interval, with the other estimates.

    The review count is one more than the 90 % point of a year's failures at that rate, so it is
    evidence that the target is being missed. A group that misses it already is held to its bound.
    """
    cases, share_seen = choice.cases, choice.cases.hidden.share_seen
    groups = np.flatnonzero(cases.needs_checks[: len(assets)])
    items, interval = cases.items.take(groups), choice.interval[groups]
    estimate, bound = items.value[HIDDEN], items.worst[HIDDEN]
    # A group's part of a function's target is its bound.
    in_function = np.not_equal(choice.function[groups], np.array(None))
    target = np.where(in_function, choice.bound[groups], cases.stated("target")[groups])
    is_met = ~is_infeasible[groups]
    rate = np.where(is_met, bound * _largest_factor(items, interval, target), bound)

    sound_share = 1 - _with_hidden_rate(items, rate).performance(interval).unavailability
    expected = rate * share_seen[groups] * sound_share * assets[groups] * YEAR
    rise, review_count = np.full((2, len(assets)), np.nan)
    rise[groups] = np.where(is_met, ratio(rate, np.where(estimate > 0, estimate, bound)), np.nan)
    review_count[groups] = allowed_failures(expected) + 1
    return Tolerance(rise, review_count)


def _with_hidden_rate(items: UncertainItems, rate: Floats) -> UncertainItems:
    value = items.value.copy()
    value[HIDDEN] = rate
    return replace(items, value=value, worst=value)


def _largest_factor(items: UncertainItems, interval: Floats, target: Floats) -> Floats:
    """On the hidden rate's bound. It is at least 1, since the bound meets the target."""
    if not len(interval):
        return interval

    def unavailability(factor: Floats) -> Floats:
        raised = _with_hidden_rate(items, factor * items.worst[HIDDEN])
        return raised.performance(interval).unavailability

    search = longest_interval(unavailability, target, 0.5, LARGEST_RISE, SCAN_POINTS)
    return np.asarray(np.clip(np.nan_to_num(search.limit), 1, LARGEST_RISE))
