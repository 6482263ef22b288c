"""What each asset in service asks of the crew: a duty for each of its tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import IntEnum

import numpy as np
import pandas as pd

from estimation.arrays import Columns, Flags, Floats, Indices, Texts, expand
from estimation.history.kinds_of_test import kind_named
from estimation.history.window import hours_from, parse_moment
from estimation.units import DAY, MONTH, WEEK
from planner.models.tested_fleet import CHECK_RANK, OVERHAUL_RANK
from planner.policy import Policy, Rules
from planner.recommend.approved import Approved
from planner.recommend.cohorts import terms_of_assets
from planner.recommend.result import Recommendation
from planner.schedule.days import FAR, Clock, whole_days
from planner.schedule.routines import Routine
from planner.schedule.teams import find_teams


class State(IntEnum):
    """Where a duty stands on the plan's first day."""

    OVERDUE = 0  # past the interval in force
    NEVER_CHECKED = 1
    PLANNED = 2
    CATCH_UP = 3  # within the interval in force, but past the planned one


@dataclass(frozen=True, eq=False)
class Duties(Columns):
    """By asset and rank of test. Days count from the plan's first."""

    asset: Indices  # into the register
    name: Texts
    group: Indices
    site: Indices  # into the list of sites, in which 0 is no site
    routine: Indices
    rank: Indices
    interval: Floats  # hours
    months: Indices  # the interval in calendar months; 0 if it is not counted so
    is_own: Flags  # the interval is the asset's own, not its group's
    needs_stop: Flags
    is_provisional: Flags  # an open question touches its group
    work: Floats  # crew hours for one test; NaN if unknown
    risk: Floats  # the share of its target that it uses, per hour of its interval
    team: Texts  # the tests of one team keep their offsets; empty for none
    offset: Floats  # hours
    last: Indices  # the day of the last such test or a more thorough one; -FAR if there was none
    state: Indices
    start: Indices  # for one that is not `PLANNED`: the first day on which it is wanted
    limit: Indices  # the last day for the next test
    opens: Indices  # its first day in service and in the plan
    closes: Indices  # the day on which it is retired; FAR if none is known

    @property
    def period(self) -> Indices:
        """Whole days between tests."""
        return whole_days(self.interval)

    @property
    def is_recurring(self) -> Flags:
        return (self.interval < WEEK) & ~self.needs_stop


def list_duties(
    clock: Clock,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    routines: Sequence[Routine],
    approved: Approved,
    days: int,
) -> tuple[Duties, tuple[str, ...]]:
    """The duties, and the names of the sites."""
    register = clock.evidence.register
    opens = np.maximum(clock.day_of(register.in_service, 0), 0)
    closes = clock.day_of(register.retired, FAR)
    serves = (closes > opens) & register.serves_at_end
    asset, routine = _pairs(register.group, serves, routines, len(recommendations))

    def of_routine(name: str, kind: type = float) -> np.ndarray:
        return np.array([getattr(one, name) for one in routines], kind)[routine]

    rules = [policy.rules(one.group) for one in recommendations]
    group, rank = register.group[asset], of_routine("rank", np.intp)
    needs_stop = np.array([rules[one.group].needs_stop(one.test) for one in routines], bool)[
        routine
    ]
    now, before = (
        np.where(rank == CHECK_RANK, terms.current[asset], np.nan)
        for terms in (terms_of_assets(clock.evidence, rules, it) for it in (approved, Approved()))
    )
    own = np.where(
        rank == CHECK_RANK, _own_intervals(register.name, recommendations)[asset], np.nan
    )
    # With no recommendation, each asset keeps the interval that it has.
    is_kept = np.array([one.status == "no_data" for one in recommendations])[group]
    own = np.where(is_kept & ~needs_stop & (now != of_routine("interval")), now, own)
    interval = np.where(np.isnan(own), of_routine("interval"), own)
    team, offset = find_teams(register, serves, rules, recommendations)
    site, sites = pd.factorize(np.append("", register.site).astype(object), sort=True)
    checked = _last_tests(clock, routines, asset, routine)
    months = _calendar_months(rules, group, interval)
    limit = clock.limit_after(checked, interval, months)
    used = np.array([(one.bound or one.target) / one.target for one in recommendations])
    duties = Duties(
        asset=asset,
        name=register.name[asset],
        group=group,
        site=site[1:][asset],
        routine=routine,
        rank=rank,
        interval=interval,
        months=months,
        is_own=~np.isnan(own),
        needs_stop=needs_stop,
        is_provisional=np.array([one.provisional for one in recommendations])[group],
        work=of_routine("work"),
        risk=used[group] / interval,
        team=np.where(rank == CHECK_RANK, team[asset], ""),
        offset=np.where(rank == CHECK_RANK, offset[asset], 0.0),
        last=clock.day_of(checked, -FAR),
        state=np.full(len(asset), State.PLANNED),
        start=opens[asset],
        limit=limit,
        opens=opens[asset],
        closes=closes[asset],
    )
    in_force = np.where(now > 0, now, of_routine("in_force"))
    limit_in_force = _limit_in_force(clock, duties, checked, in_force, rules)
    if approved.first_day:
        earlier = np.where(before > 0, before, of_routine("before_approval"))
        limit_before = _limit_in_force(clock, duties, checked, earlier, rules)
        began = (approved.first_day - clock.first_day).days
        limit_in_force = _while_phasing_in(duties, limit_in_force, limit_before, began)
    duties = _with_first_overhauls(clock, _with_states(duties, limit_in_force, days), rules)
    return _spread(duties), tuple(sites)


def _pairs(
    group: Indices, serves: Flags, routines: Sequence[Routine], groups: int
) -> tuple[Indices, Indices]:
    """Each asset in service with each routine of its group. Routines come by group."""
    count = np.bincount([one.group for one in routines], minlength=groups).astype(np.intp)
    asset, place = expand(count[group] * serves)
    return asset, (np.cumsum(count) - count)[group[asset]] + place


def _own_intervals(names: Texts, recommendations: Sequence[Recommendation]) -> Floats:
    """By asset; NaN for one that has its group's interval."""
    own = {it.asset: it.interval_hours for one in recommendations for it in one.own_intervals}
    own |= {it.asset: it.interval_hours for one in recommendations for it in one.tag_intervals}
    return np.asarray(pd.Series(own, dtype=float).reindex(names), float)


def _calendar_months(rules: Sequence[Rules], group: Indices, interval: Floats) -> Indices:
    months = np.zeros(len(group), np.intp)
    for written in {one.calendar_intervals for one in rules} - {()}:
        has_these = np.array([one.calendar_intervals == written for one in rules])[group]
        rows = has_these & np.isin(interval, written)
        months[rows] = np.round(interval[rows] / MONTH)
    return months


def last_full_checks(clock: Clock) -> Floats:
    """By asset, in hours."""
    return clock.evidence.register.last_checks(before=_present(clock))


def _present(clock: Clock) -> float:
    """In hours. A logged test after both the window and the first day has not happened."""
    evidence = clock.evidence
    day_ends = parse_moment(clock.first_day + timedelta(1), evidence.timezone)
    return max(evidence.window_hours, float(hours_from(evidence.window.start, day_ends)))


def _last_tests(
    clock: Clock, routines: Sequence[Routine], asset: Indices, routine: Indices
) -> Floats:
    """By duty, in hours."""
    evidence, now, last = clock.evidence, _present(clock), last_full_checks(clock)[asset]
    names = np.array([kind_named(one.test) for one in routines], object)
    ranks = np.array([one.rank for one in routines], np.intp)
    for name in set(names[ranks != CHECK_RANK]):
        rows = np.flatnonzero((names == name)[routine])
        logged = evidence.register.last_tests(name, before=now)[asset[rows]]
        last[rows] = np.where(
            ranks[routine[rows]] == OVERHAUL_RANK, logged, np.fmax(logged, last[rows])
        )
    return last


def _limit_in_force(
    clock: Clock, duties: Duties, checked: Floats, hours: Floats, rules: Sequence[Rules]
) -> Indices:
    """Where no interval is known to be in force, the planned one stands for it."""
    is_endless = np.isinf(hours)
    hours = np.where(np.isfinite(hours), hours, duties.interval)
    limit = clock.limit_after(checked, hours, _calendar_months(rules, duties.group, hours))
    return np.where(is_endless, FAR, limit)


def _while_phasing_in(duties: Duties, in_force: Indices, before: Indices, began: int) -> Indices:
    """Approving a shorter interval makes no asset overdue: each has that long to catch up."""
    grace = np.minimum(before, began + duties.period - 1)
    return np.where(duties.last < began, np.maximum(in_force, grace), in_force)


def _with_states(duties: Duties, in_force: Indices, days: int) -> Duties:
    """Work that is behind but not overdue has one interval to be done in, within the horizon."""
    is_new, is_check = duties.last == -FAR, duties.rank == CHECK_RANK
    state = np.select(
        [is_new & is_check, is_new, in_force < 0, duties.limit < 0],
        [State.NEVER_CHECKED, State.CATCH_UP, State.OVERDUE, State.CATCH_UP],
        State.PLANNED,
    )
    time_allowed = np.minimum(duties.opens + duties.period, np.minimum(duties.closes, days)) - 1
    # An asset that enters service later is checked when it does.
    is_at_once = duties.is_recurring | (duties.opens > 0)
    time_allowed = np.where(is_at_once, duties.opens, np.maximum(time_allowed, duties.opens))
    limit = np.select(
        [is_new, state == State.OVERDUE, state == State.CATCH_UP],
        [time_allowed, in_force, np.minimum(in_force, time_allowed)],
        duties.limit,
    )
    return replace(duties, state=state, limit=limit)


def _with_first_overhauls(clock: Clock, duties: Duties, rules: Sequence[Rules]) -> Duties:
    """With none on record, an overhaul counts from `in_service`.

    An asset that is older than the overhaul's interval, or of unknown age, is overdue for it. Only
    where overhauls are made but not logged, or checks find every failure, are such assets taken to
    have had theirs in turn: they are spread over one interval, the oldest first.
    """
    rows = np.flatnonzero((duties.rank == OVERHAUL_RANK) & (duties.last == -FAR))
    born = clock.evidence.register.in_service[duties.asset[rows]]
    first = clock.limit_after(born, duties.interval[rows], duties.months[rows])
    in_turn = _in_turn(duties.routine[rows] * 2 + (first >= 0), np.nan_to_num(born))
    is_credited = np.array([one.coverage == 1 or "overhauls" in one.unlogged for one in rules])
    is_overdue = ~(first >= 0) & ~is_credited[duties.group[rows]]
    turn = np.maximum(in_turn * duties.period[rows], WEEK / DAY)
    limit, state = duties.limit.copy(), duties.state.copy()
    limit[rows] = np.select(
        [first >= 0, is_overdue], [first, np.where(first > -FAR, first, -1)], turn
    )
    state[rows] = np.where(is_overdue, State.OVERDUE, State.PLANNED)
    return replace(duties, limit=limit, state=state)


def _spread(duties: Duties) -> Duties:
    """Each routine's backlog evenly over its time, the longest unchecked first."""
    rows = np.flatnonzero(np.isin(duties.state, (State.NEVER_CHECKED, State.CATCH_UP)))
    time_allowed = np.zeros(duties.routine.max(initial=0) + 1, np.intp)
    np.maximum.at(time_allowed, duties.routine[rows], (duties.limit - duties.opens + 1)[rows])
    turn = _in_turn(duties.routine[rows], duties.last[rows].astype(float))
    start = duties.start.copy()
    start[rows] += np.floor(turn * time_allowed[duties.routine[rows]]).astype(np.intp)
    start[rows] = np.minimum(start, duties.limit)[rows]
    return replace(duties, start=start)


def _in_turn(queue: Indices, key: Floats) -> Floats:
    """Each one's place in its queue by rising key, as a share from 0 to below 1."""
    keys = pd.Series(key).groupby(queue)
    return np.asarray((keys.rank(method="first") - 1) / keys.transform("size"), float)
