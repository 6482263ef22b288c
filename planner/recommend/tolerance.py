"""How far the hidden rate may rise before a target is missed, and how one would know."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices, ratio
from estimation.study.evidence import FleetEvidence
from planner.optimise.interval import longest_interval
from planner.optimise.uncertain import HIDDEN, UncertainItems
from planner.recommend.choice import ROUNDING, Choice
from planner.recommend.hidden_rate import rate_after_failures

LARGEST_RISE = 1e4
SCAN_POINTS = 9
LARGEST_COUNT = 4096


def tolerated_rises(choice: Choice, is_infeasible: Flags) -> Floats:
    """By group: the factor on the estimated hidden rate that just meets the target.

    It is on the bound where the estimate is 0, and NaN without an interval that meets the target.
    """
    cases = choice.cases
    groups = np.flatnonzero((cases.needs_checks & ~is_infeasible)[: len(cases.names)])
    items, interval = cases.items.take(groups), choice.interval[groups]
    estimate, bound = items.value[HIDDEN], items.worst[HIDDEN]
    # A group's part of a function's target is its bound.
    in_function = np.not_equal(choice.function[groups], np.array(None))
    target = np.where(in_function, choice.bound[groups], cases.stated("target")[groups])
    rate = bound * _largest_factor(items, interval, target)
    rise = np.full(len(cases.names), np.nan)
    rise[groups] = ratio(rate, np.where(estimate > 0, estimate, bound))
    return rise


def failures_until_review(evidence: FleetEvidence, choice: Choice, allowed: Floats) -> Floats:
    """By group: the fewest further hidden failures at which its interval would not do.

    They are added to the latest checks, with no further service, and the bound is made again.
    `allowed` is the bound on unavailability that each case may reach. NaN where no count would
    move the interval, as with a stated rate.
    """
    cases, size = choice.cases, len(choice.cases.names)
    groups = np.flatnonzero(cases.needs_checks[:size] & (cases.hidden.source != "policy"))
    counts = np.full(size, np.nan)
    if not len(groups):
        return counts
    on_estimates = cases.items.worst[HIDDEN] == cases.items.value[HIDDEN]

    def rates(rows: Indices, more: Floats) -> Floats:
        rate = rate_after_failures(evidence, cases.group_rules, cases.period, groups[rows], more)
        return np.array([rate.value, np.where(on_estimates[groups[rows]], rate.value, rate.bound)])

    now = rates(np.arange(len(groups)), np.zeros(len(groups)))

    def is_too_many(rows: Indices, more: Floats) -> Flags:
        items, (value, bound) = cases.items.take(groups[rows]), rates(rows, more)
        # What ages and coverage add to the planned rate stays in proportion.
        scale = ratio(items.worst[HIDDEN], now[1, rows], 1.0)
        values, worst = items.value.copy(), items.worst.copy()
        values[HIDDEN] = np.nan_to_num(value * ratio(values[HIDDEN], now[0, rows], 1.0))
        worst[HIDDEN] = np.fmax(bound * scale, values[HIDDEN])
        found = replace(items, value=values, worst=worst).bound(choice.interval[groups[rows]])
        return np.asarray(found > allowed[groups[rows]] * ROUNDING)

    counts[groups] = _least_count(is_too_many, len(groups))
    return counts


def _least_count(is_enough: Callable[[Indices, Floats], Flags], size: int) -> Floats:
    """By row, by doubling and then halving; NaN if `LARGEST_COUNT` is not enough."""
    too_few, enough = np.zeros(size), np.full(size, np.inf)
    while len(rows := np.flatnonzero((enough - too_few > 1) & (too_few < LARGEST_COUNT))):
        tried = np.minimum(2 * too_few + 1, np.floor((too_few + enough) / 2))[rows]
        found = is_enough(rows, tried)
        enough[rows[found]], too_few[rows[~found]] = tried[found], tried[~found]
    return np.where(np.isfinite(enough), enough, np.nan)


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
