"""The intervals of a group's partial tests, chosen together with that of its full check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from estimation.arrays import expand
from estimation.errors import InputError
from estimation.messages import message
from planner.models.voted.arrangement import PartialTest
from planner.models.voted.layers import made_between
from planner.policy import Rules
from planner.recommend.approved import Approved
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, choose_intervals, tests_per_year, yearly_cost
from planner.recommend.result import PlannedTest

MOST_COMBINATIONS = 200
Combination = tuple[PartialTest, ...]


def with_partial_tests(cases: Cases, fixed: Mapping[int, Combination]) -> Cases:
    """Try every combination of a group's tests with its best full check, and keep the cheapest.

    Cheapest is in money if the check has a price, else in crew hours, else the longest full
    interval. Where none meets the target, the lowest bound wins. Some groups' tests are `fixed`.
    """
    tested = [group for group, rules in enumerate(cases.group_rules) if rules.partial_tests]
    if not tested:
        return cases
    options = [
        [fixed[group]] if group in fixed else list(combinations_of(cases.rules[group]))
        for group in tested
    ]
    owner, _ = expand(np.array([len(own) for own in options]))
    combinations = [combination for own in options for combination in own]
    tried = _with_tests(cases.take(np.array(tested)[owner]), combinations)
    interval = choose_intervals(tried).interval
    bound, everyone = tried.items.bound(interval), np.arange(len(owner))
    found = tried.items.performance(interval)
    money = yearly_cost(tried, everyone, interval, found)
    hours = tests_per_year(tried, everyone, interval, found, "crew_hours")
    effort = np.select(
        [tried.stated("check_cost") > 0, tried.stated("crew_hours") > 0], [money, hours], -interval
    )
    misses = bound > tried.stated("target") * ROUNDING
    count = tests_per_year(tried, everyone, interval, found)
    order = np.lexsort((count, np.where(misses, bound, effort), misses, owner))
    best = order[np.unique(owner[order], return_index=True)[1]]
    chosen = {group: combinations[row] for group, row in zip(tested, best, strict=True)}
    return _with_tests(cases, [chosen.get(group, ()) for group in cases.group.tolist()])


def with_tests_in_force(cases: Cases, approved: Approved) -> Cases:
    """The tests that are made now: as approved, else at their `current_interval`."""

    def in_force(group: int) -> Iterator[PartialTest]:
        for name, kind in cases.rules[group].partial_tests.items():
            if hours := approved.partial_tests.get(
                (cases.names[group], name), kind.current_interval
            ):
                yield PartialTest(name, kind.coverage, hours, kind.check_time)

    if not any(rules.partial_tests for rules in cases.rules):
        return cases
    return _with_tests(cases, [tuple(in_force(group)) for group in cases.group.tolist()])


def planned_tests(cases: Cases, case: int, interval: float) -> tuple[PlannedTest, ...]:
    """Those that fall between two full checks; the others are never made."""
    tests = cases.items.arrangements[case].partial_tests
    counts = made_between(np.array(interval), tests)
    return tuple(
        PlannedTest(test.name, test.coverage, test.interval, test.check_time)
        for test, count in zip(tests, counts, strict=True)
        if count
    )


def combinations_of(rules: Rules) -> Iterator[Combination]:
    choices = [
        [PartialTest(name, kind.coverage, hours, kind.check_time) for hours in kind.intervals]
        for name, kind in rules.partial_tests.items()
    ]
    if np.prod([len(choice) for choice in choices]) > MOST_COMBINATIONS:
        raise InputError(
            message(
                "The allowed_intervals of one group's tests give over {most_combinations} "
                "combinations. Allow fewer.",
                most_combinations=MOST_COMBINATIONS,
            )
        )
    return product(*choices)


def _with_tests(cases: Cases, tests: Sequence[tuple[PartialTest, ...]]) -> Cases:
    arrangements = tuple(
        replace(arrangement, partial_tests=own) if own or arrangement.partial_tests else arrangement
        for arrangement, own in zip(cases.items.arrangements, tests, strict=True)
    )
    return replace(cases, items=replace(cases.items, arrangements=arrangements))
