"""Intervals that groups choose together: under a budget, or as parts of one safety function."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from estimation.errors import InputError, did_you_mean
from estimation.units import YEAR, format_number
from planner.optimise.allocation import Limit, choose_options
from planner.optimise.uncertain import UncertainItems
from planner.policy import Policy
from planner.recommend.cases import Cases
from planner.recommend.choice import Choice, permitted_intervals, yearly_cost

BUDGET = "the budget"
_PRICED_BY = {"money": "check_cost", "crew_hours": "crew_hours"}


def function_members(policy: Policy, names: tuple[str, ...]) -> dict[str, Indices]:
    """The groups of each safety function, as places in `names`."""
    for name, function in policy.functions.items():
        for group in function.groups:
            if group not in names:
                raise InputError(
                    f"The policy's function {name!r} needs the group {group!r}, which is not in "
                    f"the data.{did_you_mean(group, names)}"
                )
    return {
        name: np.array([names.index(group) for group in function.groups])
        for name, function in policy.functions.items()
    }


class _Options:
    """Every permitted interval of every case, with what it gives and takes."""

    def __init__(self, cases: Cases, choice: Choice, names: tuple[str, ...]) -> None:
        self.cases, self.names = cases, names
        case, hours = permitted_intervals(cases, choice.longest, choice.interval)
        self.case, self.hours = case[cases.needs_checks[case]], hours[cases.needs_checks[case]]
        items = cases.items.take(self.case)
        self.bound, found = items.bound(self.hours), items.performance(self.hours)
        assets = cases.assets[self.case]
        self.checks = assets * YEAR * found.check_frequency
        self.cost = assets * yearly_cost(cases, self.case, found)
        self.risk = assets * cases.stated("weight")[self.case] * self.bound

    def use(self, resource: str) -> Floats:
        """Money or crew hours for a year's checks."""
        price = self.cases.stated(_PRICED_BY[resource])[self.case]
        if np.isnan(price).any():
            group = self.names[self.cases.group[self.case[np.isnan(price)][0]]]
            raise InputError(
                f"A budget of {resource} needs {_PRICED_BY[resource]} for the group {group!r}."
            )
        return self.checks * price

    def effort(self, among: Flags) -> Floats:
        """Money if all of these have a price, else crew hours, else the number of checks."""
        for key in _PRICED_BY.values():
            if not np.isnan(price := self.cases.stated(key)[self.case])[among].any():
                return self.cost if key == "check_cost" else self.checks * np.nan_to_num(price)
        return self.checks

    def solve(self, among: Flags, cost: Floats, limits: list[Limit]) -> Indices | None:
        rows = np.flatnonzero(among)
        chosen = choose_options(
            self.case[rows], cost[rows], [Limit(one.use[rows], one.most) for one in limits]
        )
        return None if chosen is None else rows[chosen]


def share_out(
    cases: Cases, choice: Choice, policy: Policy, names: tuple[str, ...]
) -> tuple[Choice, list[str]]:
    """Replace the intervals of groups that share a limit. Also gives notes for the fleet."""
    members = function_members(policy, names)
    if not (members or policy.budget) or not cases.needs_checks.any():
        return choice, []
    options, notes = _Options(cases, choice, names), []
    interval, shared_by = choice.interval.copy(), choice.shared_by.copy()
    in_function, limits = np.zeros(len(options.case), bool), []
    least = np.full(len(cases.group), np.inf)
    np.minimum.at(least, options.case, options.bound)
    is_best = options.bound == least[options.case]
    # A target in a group's own table still holds inside a function.
    has_own = np.array([policy.has_own_target(name) for name in names])
    keeps_own = (
        ~has_own[cases.group[options.case]]
        | (options.bound <= cases.stated("target")[options.case])
        | is_best
    )
    usable = np.ones(len(options.case), bool)
    for name, groups in members.items():
        if not (cases.has_data | cases.is_self_revealing)[groups].all():
            notes.append(f"The function {name!r} cannot be planned: one of its groups has no data.")
            continue
        times = np.bincount(groups, minlength=len(cases.group))[options.case]
        evident = groups[cases.is_self_revealing[groups]]
        room = policy.functions[name].target - self_revealing_bound(cases, evident).sum()
        in_function |= times > 0
        usable &= keeps_own | (times == 0)
        shared_by[groups[cases.needs_checks[groups]]] = f"the function {name!r}"
        if least[groups[cases.needs_checks[groups]]].sum() > room:
            usable &= is_best | (times == 0)
        else:
            limits.append(Limit(options.bound * times, room))

    chosen = None
    if in_function.any():
        chosen = options.solve(in_function & usable, options.effort(in_function), limits)
    if policy.budget:
        budget = {
            key: most for key in _PRICED_BY if (most := getattr(policy.budget, key)) is not None
        }
        spending = [Limit(options.use(key), most) for key, most in budget.items()]
        chosen = options.solve(usable, options.risk, limits + spending)
        if chosen is None:
            chosen = options.solve(usable, spending[0].use, limits)
            needs = (
                f"{format_number(one.use[chosen].sum())} of {key}"
                for key, one in zip(budget, spending, strict=True)
            )
            notes.append(
                "The budget is too small for any permitted plan. The least one is given; it "
                f"needs {' and '.join(needs)} a year."
            )
        shared_by[cases.needs_checks & (shared_by == "")] = BUDGET
    if chosen is not None:
        interval[options.case[chosen]] = options.hours[chosen]
    return replace(choice, interval=interval, shared_by=shared_by), notes


def self_revealing_bound(cases: Cases, which: Indices) -> Floats:
    """The bound on the unavailability of cases that are never checked."""
    return never_checked(cases, which).bound(np.full(len(which), YEAR))


def never_checked(cases: Cases, which: Indices) -> UncertainItems:
    """Items with no hidden failures, and checks that cost nothing, as if there were none."""
    items = cases.items.take(which)
    for parameter in ("hidden_rate", "check_time", "false_alarm"):
        items = items.scaled(parameter, np.zeros(len(which)))
    return items
