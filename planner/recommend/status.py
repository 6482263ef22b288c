"""Whether each chosen interval does what it was chosen for. `planner.verdict` adds the dates."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.measures.evidence import finite
from planner.policy import Policy
from planner.recommend.choice import ROUNDING, Choice
from planner.recommend.result import FunctionResult, Status
from planner.recommend.sharing import function_members


def functions_of_groups(
    policy: Policy, names: tuple[str, ...], unavailability: Floats, bound: Floats
) -> tuple[FunctionResult, ...]:
    """Groups in series: the function's unavailability is at most the sum of theirs."""
    stated = policy.functions_of_groups
    return tuple(
        FunctionResult(
            name=name,
            groups=stated[name].groups,
            target=stated[name].target,
            unavailability=finite(unavailability[groups].sum()),
            bound=finite(bound[groups].sum()),
            meets_target=bool(bound[groups].sum() <= stated[name].target * ROUNDING),
        )
        for name, groups in function_members(policy, names).items()
    )


def answers_to_functions(choice: Choice, functions: Sequence[FunctionResult]) -> Flags:
    """By case: these functions set its interval, and it has no target of its own."""
    cases = choice.cases
    planned = {name for one in functions if one.bound is not None for name in one.groups}
    is_in_function = np.not_equal(choice.function, np.array(None))
    is_in_function[: len(cases.names)] = [name in planned for name in cases.names]
    return np.asarray(is_in_function & ~cases.has_own_target)


def statuses(choice: Choice, functions: Sequence[FunctionResult]) -> list[Status]:
    """By case. `functions` each name the groups whose intervals they set."""
    cases = choice.cases
    status = np.select(
        [
            cases.is_self_revealing,
            ~cases.has_data | cases.failed_every_check,
            _is_infeasible(choice, functions),
            _is_capped(choice),
        ],
        ["no_hidden_failures", "no_data", "infeasible", "capped"],
        "ok",
    )
    return cast(list[Status], status.tolist())


def _is_infeasible(choice: Choice, functions: Sequence[FunctionResult]) -> Flags:
    names = choice.cases.names
    misses = choice.bound > choice.cases.stated("target") * ROUNDING
    misses &= ~answers_to_functions(choice, functions)
    for function in functions:
        if function.bound is not None and not function.meets_target:
            misses[[names.index(name) for name in function.groups]] = True
    return misses


def _is_capped(choice: Choice) -> Flags:
    """The policy or the growth limit keeps out a longer interval that would do."""
    following = np.array(
        [
            min(
                (longer for longer in rules.allowed_intervals if longer > hours * ROUNDING),
                default=hours * ROUNDING**2,
            )
            for rules, hours in zip(choice.cases.rules, choice.interval, strict=True)
        ]
    )
    return (following <= choice.limit) & ~choice.is_cheapest & ~choice.is_shared
