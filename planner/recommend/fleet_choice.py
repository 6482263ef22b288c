"""The intervals of a whole fleet: each case alone, then those that share a target or a budget."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from estimation.arrays import Floats
from estimation.history.kinds_of_test import CHECK
from estimation.messages import Message, message, with_nearest_name
from estimation.study.evidence import FleetEvidence
from planner.policy import Policy, Rules
from planner.recommend.approved import Approved
from planner.recommend.cases import Cases, gather_cases
from planner.recommend.choice import ROUNDING, Choice, choose_intervals, tests_per_year
from planner.recommend.hidden_rate import Period
from planner.recommend.partial_tests import Combination, combinations_of, with_partial_tests
from planner.recommend.result import FunctionResult
from planner.recommend.status import answers_to_functions, functions_of_groups
from planner.recommend.tags.kinds import common_price
from planner.recommend.tags.plan import TagPlan, share_out_with_tags
from planner.recommend.tags.roster import resolve_tags

_Chosen = tuple[TagPlan, Choice, list[Message]]


def choose_for_fleet(
    evidence: FleetEvidence,
    policy: Policy,
    delay: float,
    approved: Approved,
    worst_common_cause: Floats,
) -> tuple[Choice, TagPlan, list[Message]]:
    """The intervals of the cases, those of functions' tags, and notes on the policy.

    The plan begins `delay` hours after the window ends.
    """
    rules = [policy.rules(name) for name in evidence.groups]
    # The rate is planned for over the whole run.
    horizons = [max(policy.horizon, one.longest * one.needs_stop(CHECK)) for one in rules]

    def gathered(period: Period) -> Cases:
        return gather_cases(evidence, policy, period, approved, worst_common_cause)

    def choose(cases: Cases, fixed: Mapping[int, Combination]) -> _Chosen:
        alone = choose_intervals(with_partial_tests(cases, fixed))
        if (longer := _until_next_check(alone)) is not None:
            alone = choose_intervals(with_partial_tests(gathered(longer), fixed))
        return share_out_with_tags(
            resolve_tags(evidence, policy, alone.cases, approved), alone, policy
        )

    cases = gathered(Period(delay, np.array(horizons)))
    tags, choice, notes = _with_tests_for_functions(partial(choose, cases), policy, rules)
    return choice, tags, [*notes, *_unknown_groups(policy, evidence.groups)]


def _with_tests_for_functions(
    choose: Callable[[Mapping[int, Combination]], _Chosen], policy: Policy, rules: Sequence[Rules]
) -> _Chosen:
    """Where a stop fixes a group's full check, its functions choose its partial tests.

    Such groups begin with their most frequent tests. Each in turn then takes the tests with which
    the fewest targets are missed, and among those the cheapest.
    """
    best = choose({})
    names = best[1].cases.names
    in_functions = {name for one in _functions(best, policy) for name in one.groups}
    options = {
        group: sorted(combinations_of(one), key=lambda tests: [test.interval for test in tests])
        for group, one in enumerate(rules)
        if names[group] in in_functions and one.needs_stop(CHECK) and one.partial_tests
    }
    fixed = {group: own[0] for group, own in options.items()}
    for group, own in options.items():
        tried = [(tests, choose(fixed | {group: tests})) for tests in own]
        fixed[group], best = min(tried, key=lambda pair: _shortfall_and_effort(pair[1], policy))
    return best


def _functions(chosen: _Chosen, policy: Policy) -> tuple[FunctionResult, ...]:
    tags, choice, _ = chosen
    return (*functions_of_groups(policy, choice.cases.names, *choice.figures), *tags.results)


def _shortfall_and_effort(chosen: _Chosen, policy: Policy) -> tuple[float, float]:
    """By how much the bounds are over their targets, as summed shares; and a year's tests."""
    tags, choice, _ = chosen
    cases, functions = choice.cases, _functions(chosen, policy)
    in_series = [one for one in functions if one.structure is None]
    has_target = cases.needs_checks & ~answers_to_functions(
        choice, [*in_series, *tags.answered_to()]
    )
    over = [*(choice.bound / cases.stated("target"))[has_target]]
    over += [
        ((one.pfh_bound if one.pfh_target else one.bound) or 0) / one.limit for one in functions
    ]
    rows = np.flatnonzero(cases.needs_checks)
    price, interval = common_price([cases.rules[row] for row in rows]), choice.interval[rows]
    each = tests_per_year(
        cases, rows, interval, cases.items.take(rows).performance(interval), price
    )
    effort = float(each @ tags.other_assets().assets[rows]) + tags.spent(price)
    return sum(share - 1 for share in over if share > ROUNDING), effort


def _until_next_check(choice: Choice) -> Period | None:
    """Ageing goes on until the next check: a longer period, if any check lies beyond this one."""
    period = choice.cases.period
    interval = choice.interval[: len(period.horizon)]
    is_beyond = choice.cases.hidden.wears_out & (interval > period.horizon)
    if not is_beyond.any():
        return None
    return replace(period, horizon=np.where(is_beyond, interval, period.horizon))


def _unknown_groups(policy: Policy, names: tuple[str, ...]) -> list[Message]:
    used = set(map(policy.table_for, names))
    return [
        with_nearest_name(
            message(
                "The policy has rules for {name:quoted}, but the data has no such group.", name=name
            ),
            name,
            names,
        )
        for name in policy.groups
        if name not in used
    ]
