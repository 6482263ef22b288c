"""Whether each case meets its target at the chosen interval, and its status."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.measures.evidence import finite
from estimation.units import YEAR
from planner.policy import Policy
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, Choice
from planner.recommend.outcomes import outcomes_at
from planner.recommend.result import FunctionResult, Outcome, Status
from planner.recommend.sharing import function_members, never_checked


@dataclass(frozen=True, eq=False)
class Verdicts:
    """By case, at the chosen intervals. The figures are NaN without data."""

    outcomes: list[Outcome | None]
    unavailability: Floats
    bound: Floats
    misses_target: Flags
    status: list[Status]
    functions: tuple[FunctionResult, ...]  # by safety function


def judge(
    cases: Cases,
    choice: Choice,
    policy: Policy,
    names: tuple[str, ...],
    of_tags: Sequence[FunctionResult] = (),
) -> Verdicts:
    """`of_tags` are functions of tags, with the groups that answer to them alone."""
    outcomes = outcomes_at(cases, choice.interval)
    unavailability, bound = _figures(cases, outcomes)
    functions = function_results(policy, names, unavailability, bound)
    misses = _misses_target(cases, bound, policy, (*functions, *of_tags), names)
    status = _statuses(cases, choice, misses)
    return Verdicts(outcomes, unavailability, bound, misses, status, functions)


def function_results(
    policy: Policy, names: tuple[str, ...], unavailability: Floats, bound: Floats
) -> tuple[FunctionResult, ...]:
    """Groups in series: the function's unavailability is at most the sum of theirs."""
    return tuple(
        FunctionResult(
            name=name,
            groups=policy.functions_of_groups[name].groups,
            target=policy.functions_of_groups[name].target,
            unavailability=finite(unavailability[groups].sum()),
            bound=finite(bound[groups].sum()),
            meets_target=bool(
                bound[groups].sum() <= policy.functions_of_groups[name].target * ROUNDING
            ),
        )
        for name, groups in function_members(policy, names).items()
    )


def _figures(cases: Cases, outcomes: Sequence[Outcome | None]) -> tuple[Floats, Floats]:
    """Every case's unavailability and its bound; NaN without data."""
    figures = np.array(
        [(one.unavailability, one.bound) if one else (np.nan,) * 2 for one in outcomes]
    ).T
    evident = np.flatnonzero(cases.is_self_revealing)
    items, any_interval = never_checked(cases, evident), np.full(len(evident), YEAR)
    figures[:, evident] = items.performance(any_interval).unavailability, items.bound(any_interval)
    return figures[0], figures[1]


def _misses_target(
    cases: Cases,
    bound: Floats,
    policy: Policy,
    functions: tuple[FunctionResult, ...],
    names: tuple[str, ...],
) -> Flags:
    """A group in a safety function answers to that target, and to one in its own table."""
    misses = cases.needs_checks & (bound > cases.stated("target") * ROUNDING)
    planned = [function for function in functions if function.bound is not None]
    for name in {name for function in planned for name in function.groups}:
        case = names.index(name)
        fails = any(name in function.groups and not function.meets_target for function in planned)
        misses[case] = cases.needs_checks[case] and (
            fails or (misses[case] and policy.has_own_target(name))
        )
    return misses


def _statuses(cases: Cases, choice: Choice, misses: Flags) -> list[Status]:
    """`capped` where the policy or the growth limit keeps out a longer interval that would do."""
    following = np.array(
        [
            min(
                (h for h in rules.allowed_intervals if h > hours * ROUNDING),
                default=hours * ROUNDING**2,
            )
            for rules, hours in zip(cases.rules, choice.interval, strict=True)
        ]
    )
    is_capped = (following <= choice.limit) & ~choice.is_cheapest & ~choice.is_shared
    status = np.select(
        [cases.is_self_revealing, ~cases.has_data | cases.failed_every_check, misses, is_capped],
        ["no_hidden_failures", "no_data", "infeasible", "capped"],
        "ok",
    )
    return cast(list[Status], status.tolist())
