"""Intervals that groups choose together: under a budget, or as parts of one safety function."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from estimation.errors import InputError
from estimation.messages import Message, message, paragraph, with_nearest_name
from estimation.units import YEAR
from planner.optimise.programme import Limit, choose_options
from planner.policy import Policy
from planner.policy.crew import Budget
from planner.recommend.approved import are_lengthened
from planner.recommend.cases import Cases
from planner.recommend.choice import (
    ROUNDING,
    Choice,
    permitted_intervals,
    tests_per_year,
    yearly_cost,
)

_PRICED_BY = {"money": "check_cost", "crew_hours": "crew_hours"}


def function_members(policy: Policy, names: tuple[str, ...]) -> dict[str, Indices]:
    """The groups of each safety function, as places in `names`."""
    for name, function in policy.functions_of_groups.items():
        for group in function.groups:
            if group not in names:
                raise InputError(
                    with_nearest_name(
                        message(
                            "The policy's function {name:quoted} needs the group {group:quoted}, "
                            "which is not in the data.",
                            name=name,
                            group=group,
                        ),
                        group,
                        names,
                    )
                )
    return {
        name: np.array([names.index(group) for group in function.groups])
        for name, function in policy.functions_of_groups.items()
    }


class _Options:
    """Every permitted interval of every case, with what it gives and takes."""

    def __init__(self, cases: Cases, choice: Choice) -> None:
        self.cases, self.names = cases, cases.names
        case, hours = permitted_intervals(cases, choice.longest, choice.interval)
        self.case, self.hours = case[cases.needs_checks[case]], hours[cases.needs_checks[case]]
        items = cases.items.take(self.case)
        self.bound = cases.bound_with_margin(self.case, self.hours)
        found = items.performance(self.hours)
        assets = cases.assets[self.case]
        self.checks = assets * YEAR * found.check_frequency
        self.cost = assets * yearly_cost(cases, self.case, self.hours, found)
        self.paid = {
            key: assets * tests_per_year(cases, self.case, self.hours, found, key)
            for key in _PRICED_BY.values()
        }
        self.risk = assets * cases.stated("weight")[self.case] * self.bound

    def use(self, resource: str) -> Floats:
        """Money or crew hours for a year's checks."""
        price = self.cases.stated(_PRICED_BY[resource])[self.case]
        if np.isnan(price).any():
            group = self.names[self.cases.group[self.case[np.isnan(price)][0]]]
            raise InputError(
                message(
                    "A budget of {resource} needs {key} for the group {group:quoted}.",
                    resource=resource,
                    key=_PRICED_BY[resource],
                    group=group,
                )
            )
        return self.paid[_PRICED_BY[resource]]

    def effort(self, among: Flags) -> Floats:
        """Money if all of these have a price, else crew hours, else the number of checks."""
        for key in _PRICED_BY.values():
            if not np.isnan(self.cases.stated(key)[self.case])[among].any():
                return self.cost if key == "check_cost" else self.paid[key]
        return self.checks

    def solve(self, among: Flags, cost: Floats, limits: list[Limit]) -> Indices | None:
        rows = np.flatnonzero(among)
        chosen = choose_options(
            self.case[rows], cost[rows], [Limit(one.use[rows], one.most) for one in limits]
        )
        return None if chosen is None else rows[chosen]


@dataclass(frozen=True, eq=False)
class _FunctionTargets:
    """What the safety functions ask of the options."""

    limits: list[Limit]  # the groups' bounds, summed, stay within each target
    is_usable: Flags  # by option
    function: np.ndarray  # by case: the function that sets its interval, or None
    notes: list[Message]


def share_out(cases: Cases, choice: Choice, policy: Policy) -> tuple[Choice, list[Message]]:
    """Replace the intervals of groups that share a limit. Also gives notes for the fleet."""
    members = function_members(policy, cases.names)
    if not (members or policy.budget) or not cases.needs_checks.any():
        return choice, []
    options = _Options(cases, choice)
    targets = _function_targets(options, policy, members)
    choice, notes = replace(choice, function=targets.function), targets.notes
    if policy.budget:
        chosen, shortfall = _least_risk_within(policy.budget, options, targets)
        choice = replace(choice, by_budget=cases.needs_checks & ~choice.is_shared)
        notes += shortfall
    else:
        chosen = _least_effort(options, targets, choice.is_shared[options.case])
    if chosen is None:
        return choice, notes
    interval = choice.interval.copy()
    interval[options.case[chosen]] = options.hours[chosen]
    return _with_followers(replace(choice, interval=interval), options), notes


def _with_followers(choice: Choice, options: _Options) -> Choice:
    """A function counts on every asset of its groups, so none is checked less often than its group.

    An asset with no target of its own is checked no more often either, unless it must grow first.
    """
    cases, interval, function = options.cases, choice.interval.copy(), choice.function.copy()
    # Only a group that was lengthened has been judged with the margin.
    has_margin = are_lengthened(cases.current, interval)
    is_own = np.arange(len(interval)) >= len(cases.names)
    for case in np.flatnonzero(is_own & ~cases.is_outlier & cases.needs_checks):
        if name := function[group := cases.group[case]]:
            longest = min(interval[group], interval[case] if cases.has_own_target[case] else np.inf)
            if cases.margin[case] > 1 and not has_margin[group]:
                longest = min(longest, cases.current[case] * ROUNDING)
            permitted = options.hours[options.case == case]
            interval[case] = permitted[permitted <= longest].max(initial=permitted[0])
            function[case] = name
    return replace(choice, interval=interval, function=function)


def _function_targets(
    options: _Options, policy: Policy, members: dict[str, Indices]
) -> _FunctionTargets:
    """A function that no intervals can meet holds its groups at their lowest bounds."""
    cases = options.cases
    least = np.full(len(cases.group), np.inf)
    np.minimum.at(least, options.case, options.bound)
    is_lowest = options.bound == least[options.case]
    keeps_own_target = _meets_own_target(options) | is_lowest
    limits, notes = [], []
    is_usable, function = np.ones(len(options.case), bool), np.full(len(cases.group), None)
    for name, groups in members.items():
        if not (cases.has_data | cases.is_self_revealing)[groups].all():
            notes.append(
                message(
                    "The function {name:quoted} cannot be planned: one of its groups has no data.",
                    name=name,
                )
            )
            continue
        checked, evident = (
            groups[cases.needs_checks[groups]],
            groups[cases.is_self_revealing[groups]],
        )
        unchecked = cases.never_checked(evident).bound(np.full(len(evident), YEAR))
        room = policy.functions_of_groups[name].target - unchecked.sum()
        times = np.bincount(groups, minlength=len(cases.group))[options.case]
        function[checked] = name
        is_usable &= keeps_own_target | (times == 0)
        if least[checked].sum() > room:
            is_usable &= is_lowest | (times == 0)
        else:
            limits.append(Limit(options.bound * times, room))
    return _FunctionTargets(limits, is_usable, function, notes)


def _meets_own_target(options: _Options) -> Flags:
    """A target in the register or in a group's own table still holds inside a function."""
    cases = options.cases
    meets = options.bound <= cases.stated("target")[options.case]
    return np.asarray(meets | ~cases.has_own_target[options.case])


def _least_effort(
    options: _Options, targets: _FunctionTargets, in_function: Flags
) -> Indices | None:
    """The cheapest options that meet every function's target."""
    if not in_function.any():
        return None
    effort = options.effort(in_function)
    return options.solve(in_function & targets.is_usable, effort, targets.limits)


def _least_risk_within(
    budget: Budget, options: _Options, targets: _FunctionTargets
) -> tuple[Indices | None, list[Message]]:
    """The least weighted unavailability that the budget buys; if it buys none, the least plan."""
    spending = {
        resource: Limit(options.use(resource), most)
        for resource in _PRICED_BY
        if (most := getattr(budget, resource)) is not None
    }
    limits = [*targets.limits, *spending.values()]
    if (chosen := options.solve(targets.is_usable, options.risk, limits)) is not None:
        return chosen, []
    chosen = options.solve(targets.is_usable, next(iter(spending.values())).use, targets.limits)
    needs = {resource: limit.use[chosen].sum() for resource, limit in spending.items()}
    return chosen, [_budget_too_small(needs.get("money"), needs.get("crew_hours"))]


def _budget_too_small(money: float | None, hours: float | None) -> Message:
    if hours is None:
        needs = message("The smallest plan is given; it costs {money:number} a year.", money=money)
    elif money is None:
        needs = message(
            "The smallest plan is given; it needs {hours:number} crew hours a year.", hours=hours
        )
    else:
        needs = message(
            "The smallest plan is given; it costs {money:number} and needs {hours:number} "
            "crew hours a year.",
            money=money,
            hours=hours,
        )
    return paragraph([message("The budget is too small for any permitted plan."), needs])
