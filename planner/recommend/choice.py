"""Each case's interval on its own: the longest, or the cheapest, that the rules allow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Flags, Floats, Indices, expand
from estimation.units import YEAR
from planner.models.item.parameters import Performance
from planner.models.voted.layers import made_between
from planner.optimise.interval import IntervalSearch, longest_interval
from planner.recommend.approved import are_lengthened
from planner.recommend.cases import Cases
from planner.recommend.cohorts import USUAL_INTERVALS

# The search for the limit reaches beyond anything that a policy would allow.
SHORTEST_SEARCHED, LONGEST_SEARCHED = 1 / 60, 1000 * YEAR
SCAN_POINTS = 19
ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Choice:
    """The cases' intervals, in hours."""

    cases: Cases
    interval: Floats
    limit: Floats  # infinite if no interval is too long, and NaN if none will do
    longest: Floats  # that the policy and the current interval permit
    is_growth_limited: Flags
    within_margin: Floats  # the longest that the margin permits; infinite if it does not apply
    is_cheapest: Flags  # cost chose a shorter interval than the target needs
    function: np.ndarray  # the safety function that chose the interval, or None
    by_budget: Flags  # the budget chose it

    @property
    def is_shared(self) -> Flags:
        """The interval was chosen together with other groups'."""
        return np.asarray(np.not_equal(self.function, np.array(None)) | self.by_budget)

    @cached_property
    def figures(self) -> tuple[Floats, Floats]:
        """Each case's unavailability at its interval, and the bound on it; NaN without data."""
        cases = self.cases
        figures = np.full((2, len(self.interval)), np.nan)
        checked = np.flatnonzero(cases.needs_checks)
        unchecked = np.flatnonzero(cases.is_self_revealing)
        for rows, items, hours in (
            (checked, cases.items.take(checked), self.interval[checked]),
            (unchecked, cases.never_checked(unchecked), np.full(len(unchecked), YEAR)),
        ):
            figures[:, rows] = items.performance(hours).unavailability, items.bound(hours)
        return figures[0], figures[1]

    @property
    def bound(self) -> Floats:
        return self.figures[1]


def yearly_cost(cases: Cases, which: Indices, interval: Floats, found: Performance) -> Floats:
    """Money for one asset: its checks, its down time and its restorations."""
    downtime, repair = (
        np.nan_to_num(cases.stated(key))[which] for key in ("downtime_cost", "repair_cost")
    )
    return tests_per_year(cases, which, interval, found, "check_cost") + YEAR * (
        downtime * found.unavailability + repair * found.restoration_frequency
    )


def tests_per_year(
    cases: Cases, which: Indices, interval: Floats, found: Performance, price: str | None = None
) -> Floats:
    """One asset's checks and partial tests, each weighed by its `check_cost` or `crew_hours`."""
    each = np.nan_to_num(cases.stated(price))[which] if price else np.ones(len(which))
    has_tests = np.array([bool(it.partial_tests) for it in cases.items.arrangements])
    for row in np.flatnonzero(has_tests[which]):
        case = which[row]
        tests = cases.items.arrangements[case].partial_tests
        for test, count in zip(tests, made_between(interval[row], tests), strict=True):
            kind = cases.rules[case].tests[test.name]
            each[row] += count * ((getattr(kind, price) or 0) if price else 1)
    return np.asarray(YEAR * each * found.check_frequency)


def permitted_intervals(cases: Cases, longest: Floats, also: Floats) -> tuple[Indices, Floats]:
    """Options, as their cases and rising hours: `allowed_intervals`, else usual ones and `also`."""
    options = []
    for rules, top, extra in zip(cases.rules, longest, also, strict=True):
        hours = np.unique(rules.allowed_intervals or [*USUAL_INTERVALS, rules.shortest, top, extra])
        options.append(hours[(hours >= rules.shortest) & (hours <= top * ROUNDING)])
    return expand(np.array([len(hours) for hours in options]))[0], np.concatenate(options)


def choose_intervals(cases: Cases) -> Choice:
    """Meet each case's own target if any permitted interval does; else come nearest to it."""
    search = _search_for_limit(cases)
    grown = _longest_after_growth(cases)
    longest = np.minimum(cases.stated("longest"), grown)
    # The curve has one dip, so the permitted point nearest to the limit or the dip is the best.
    aim = np.where(search.feasible, search.limit, search.best_interval)
    within_margin = _longest_within_margin(cases, search)
    top = np.minimum(longest, within_margin)
    nearest = np.clip(aim, cases.stated("shortest"), top)
    candidates = _candidates(cases, top, nearest, _cheapest(cases, nearest, search.feasible))
    interval = candidates.best(candidates.cost)
    last_allowed = [max(one.allowed_intervals, default=np.inf) for one in cases.rules]
    return Choice(
        cases=cases,
        interval=interval,
        limit=np.where(search.feasible, search.limit, np.nan),
        longest=longest,
        is_growth_limited=(grown < np.fmin(cases.stated("longest"), last_allowed))
        & (grown <= within_margin),
        within_margin=within_margin,
        is_cheapest=interval < candidates.best(np.zeros(len(candidates.cost))) / 1.001,
        function=np.full(len(interval), None),
        by_budget=np.zeros(len(interval), bool),
    )


def _search_for_limit(cases: Cases) -> IntervalSearch:
    """The longest interval at which the bound meets the target, whatever the policy permits."""
    longest = np.fmin(cases.stated("overhaul"), LONGEST_SEARCHED)
    target = cases.stated("target")
    return longest_interval(cases.items.bound, target, SHORTEST_SEARCHED, longest, SCAN_POINTS)


def _longest_after_growth(cases: Cases) -> Floats:
    """The current interval times `max_growth`, and at least the shortest that is allowed.

    An approved interval that is still on trial does not grow.
    """
    grown = cases.current * np.where(cases.is_on_trial, 1, cases.stated("max_growth"))
    return np.maximum(np.where(np.isnan(grown), np.inf, grown), _first_allowed(cases))


def _longest_within_margin(cases: Cases, search: IntervalSearch) -> Floats:
    """The limit at `margin` times the hidden rate's bound, and at least the current interval.

    An interval that misses its target by being too short gets no margin, which would keep it so.
    """
    longest, margin = np.full(len(cases.group), np.inf), cases.margin
    rows = np.flatnonzero((margin > 1) & search.feasible & (search.limit > cases.current))
    if len(rows):
        some = cases.take(rows)
        meets = some.items.bound(some.current) <= some.stated("target") * ROUNDING
        found = _search_for_limit(
            replace(some, items=some.items.with_hidden_bound_times(margin[rows]))
        )
        grows = found.feasible & are_lengthened(some.current, found.limit)
        kept = np.maximum(np.where(grows, found.limit, some.current), _first_allowed(some))
        longest[rows] = np.where(meets, kept, np.inf)
    return longest


def _first_allowed(cases: Cases) -> Floats:
    return np.array(
        [
            min((h for h in one.allowed_intervals if h >= one.shortest), default=one.shortest)
            for one in cases.rules
        ]
    )


def _pays_for_down_time(cases: Cases) -> Flags:
    return np.nan_to_num(cases.stated("downtime_cost")) > 0


def _cheapest(cases: Cases, longest: Floats, is_feasible: Flags) -> Floats:
    """Where down time has a price, the interval up to `longest` with the least yearly cost."""
    cheapest = longest.copy()
    if len(costed := np.flatnonzero(_pays_for_down_time(cases) & is_feasible)):
        items = cases.items.take(costed)
        # No cost meets a target of -1, so the search gives the lowest point of the curve.
        cheapest[costed] = longest_interval(
            lambda hours: yearly_cost(cases, costed, hours, items.performance(hours)),
            -1,
            cases.stated("shortest")[costed],
            longest[costed],
        ).best_interval
    return cheapest


@dataclass(frozen=True, eq=False)
class _Candidates:
    """The intervals to choose from; every case has at least one."""

    case: Indices
    hours: Floats
    bound: Floats
    meets_target: Flags
    cost: Floats  # 0 unless down time has a price

    def best(self, cost: Floats) -> Floats:
        """By case: the cheapest that meets the target, else the lowest bound; then the longest."""
        score = np.where(self.meets_target, cost, self.bound)
        order = np.lexsort((-self.hours, score, ~self.meets_target, self.case))
        _, first = np.unique(self.case[order], return_index=True)
        return self.hours[order[first]]


def _candidates(cases: Cases, longest: Floats, nearest: Floats, cheapest: Floats) -> _Candidates:
    """A case's `allowed_intervals`; without any, the nearest to its limit and the cheapest."""
    has_list = np.array([bool(rules.allowed_intervals) for rules in cases.rules])
    case, hours = permitted_intervals(cases, longest, nearest)
    is_listed, free = has_list[case], np.flatnonzero(~has_list)
    hours = np.concatenate([hours[is_listed], nearest[free], cheapest[free]])
    case = np.concatenate([case[is_listed], free, free])
    items = cases.items.take(case)
    bound, cost = items.bound(hours), yearly_cost(cases, case, hours, items.performance(hours))
    return _Candidates(
        case=case,
        hours=hours,
        bound=bound,
        meets_target=bound <= cases.stated("target")[case] * ROUNDING,
        cost=np.where(_pays_for_down_time(cases)[case], cost, 0),
    )
