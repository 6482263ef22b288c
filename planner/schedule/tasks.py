"""The schedule as tables: the tasks, each asset's next check, and the crew's load by week."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, timedelta

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Indices, ratio, total
from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.notices import Notice
from estimation.study.evidence import FleetEvidence
from estimation.tables import coded_texts
from estimation.units import DAY
from planner.models.structures.tags import ProofDates
from planner.policy import Crew, Policy
from planner.recommend.approved import Approved
from planner.recommend.result import Recommendation
from planner.schedule.days import FAR, Clock, as_dates
from planner.schedule.diary import Calendar, Diary
from planner.schedule.duties import Duties, State, list_duties
from planner.schedule.group_delivery import Delivered, delivered_by_group
from planner.schedule.levelling import Leveller, Obstacle, Placed
from planner.schedule.made_tests import dates_of_tags, list_made_tests
from planner.schedule.notes import schedule_notes
from planner.schedule.routines import Routine, list_routines
from planner.schedule.stops import Stops, due_in_stops
from planner.schedule.teams import lay_grids

STATES = tuple(state.name.lower() for state in State)
OBSTACLES = ("no crew hours", "no working day")
MOST_TASKS = 20_000_000
_LAST_YEAR = 2200


@dataclass(frozen=True, eq=False)
class Schedule:
    """The work from `first_day` to `last_day`. The manual describes the columns."""

    first_day: date
    last_day: date
    tasks: pd.DataFrame  # overdue and never-checked assets first, then by day and site
    assets: pd.DataFrame  # a row for each asset and kind of test, also if none is due yet
    weekly_load: pd.DataFrame
    notes: tuple[Notice, ...]
    delivered: Mapping[str, Delivered] = field(default_factory=dict)  # by group
    tag_dates: Mapping[tuple[str, str], ProofDates] = field(default_factory=dict)  # by tag and test

    @property
    def unfitted(self) -> pd.DataFrame:
        """The tasks that do not fit, each with its `missing_hours` and its `obstacle`."""
        return self.tasks[~self.tasks.fits]

    @property
    def missing_hours(self) -> float:
        return float(self.weekly_load.missing_hours.sum())

    @property
    def overdue(self) -> int:
        """The number of assets that are past the interval in force."""
        return self._assets_in("overdue")

    @property
    def never_checked(self) -> int:
        return self._assets_in("never_checked")

    @property
    def catching_up(self) -> int:
        """The number of assets that are within the interval in force but past the planned one."""
        return self._assets_in("catch_up")

    def _assets_in(self, state: str) -> int:
        return int(self.assets.asset[self.assets.state == state].nunique())


@dataclass(frozen=True, eq=False)
class Work:
    """All that a plan asks of the crew, before it is dated."""

    routines: Sequence[Routine]
    duties: Duties
    sites: tuple[str, ...]
    first_day: date
    days: int
    notes: Sequence[Message]
    stops: Stops


# Places the duties' tests under the crew's hours, beside the recurring hours of each week.
Levelling = Callable[[Duties, Crew | None, Calendar, Floats], Placed]


def make_schedule(
    evidence: FleetEvidence,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    approved: Approved,
    first_day: date,
    stops: Stops,
) -> Schedule:
    """Date every test in the policy's horizon."""
    work = list_work(evidence, policy, recommendations, approved, first_day, stops)
    return date_work(work, _level, evidence, policy, recommendations)


def list_work(
    evidence: FleetEvidence,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    approved: Approved,
    first_day: date,
    stops: Stops,
) -> Work:
    if not 1700 < first_day.year < _LAST_YEAR:
        raise InputError(
            message(
                "A plan cannot begin on {first_day:day}. Give another --start.", first_day=first_day
            )
        )
    days, clock = round(policy.horizon / DAY), Clock(evidence, first_day)
    routines, notes = list_routines(evidence, policy, recommendations, approved)
    duties, sites = list_duties(clock, policy, recommendations, routines, approved, days)
    duties = due_in_stops(duties, sites, stops, first_day)
    _check_size(duties, days)
    return Work(routines, duties, sites, first_day, days, notes, stops)


def date_work(
    work: Work,
    level: Levelling,
    evidence: FleetEvidence,
    policy: Policy,
    recommendations: Sequence[Recommendation],
) -> Schedule:
    routines, duties, sites = work.routines, work.duties, work.sites
    first_day, days, crew = work.first_day, work.days, policy.crew
    calendar = Calendar(crew, first_day, days, duties, evidence.groups, sites, work.stops)
    repeating, repeats, daily = _recurring(duties, days)
    recurring = total(calendar.week, daily, calendar.week[-1] + 1).round(6)
    placed = level(duties, crew, calendar, recurring)
    capacity = Diary(crew, calendar, recurring).capacity

    shortage = np.nan_to_num(np.maximum(recurring - capacity, 0))
    weekly = _weekly_load(duties, placed, calendar, recurring, capacity, shortage, first_day)
    lack = _shares_of_shortage(duties, repeating, calendar, ratio(shortage, recurring, 0.0))
    repeating.obstacle[lack > 1e-9] = Obstacle.NO_HOURS
    every = Placed(
        *(np.append(getattr(placed, it.name), getattr(repeating, it.name)) for it in fields(Placed))
    )
    missing = np.append(np.where(placed.obstacle > 0, duties.work[placed.duty], 0), lack)
    checks = np.append(np.ones(len(placed.duty), np.intp), repeats)
    assets = _asset_table(duties, every, first_day, routines, evidence.groups, sites)
    tasks = _task_table(assets, duties, every, checks, missing, first_day)

    share_done = np.ones(len(duties.name))
    share_done[repeating.duty] -= ratio(lack, repeats * duties.work[repeating.duty], 0.0)
    rules = [policy.rules(name) for name in evidence.groups]
    made = list_made_tests(duties, placed, share_done)
    delivered = delivered_by_group(duties, made, routines, rules, recommendations, days)
    tags = [tag.asset for one in recommendations for tag in one.tag_intervals]
    tag_dates = dates_of_tags(made, duties, routines, tags, days)
    texts = [*work.notes, *schedule_notes(evidence, crew, duties, every, sites, first_day)]
    notes = tuple(Notice("note", text) for text in texts)
    last_day = first_day + timedelta(days - 1)
    return Schedule(first_day, last_day, tasks, assets, weekly, notes, delivered, tag_dates)


def _weekly_load(
    duties: Duties,
    placed: Placed,
    calendar: Calendar,
    recurring: Floats,
    capacity: Floats,
    shortage: Floats,
    first_day: date,
) -> pd.DataFrame:
    """The dated checks and the recurring ones against the crew's hours, by week."""
    week, work = calendar.week[placed.day], np.nan_to_num(duties.work)[placed.duty]
    weeks = len(capacity)
    weekly = pd.DataFrame(
        {
            "week": as_dates(first_day, 7 * np.arange(weeks) - first_day.weekday()),
            "tasks": np.bincount(week, minlength=weeks),
            "hours": np.bincount(week, work, weeks) + recurring,
            "recurring_hours": recurring,
            "capacity_hours": capacity,
            "missing_hours": np.bincount(week, work * (placed.obstacle > 0), weeks) + shortage,
        }
    )
    if np.isnan(duties.work).all() and len(duties.work):
        weekly[["hours", "recurring_hours"]] = np.nan
    return weekly


def _shares_of_shortage(
    duties: Duties, repeating: Placed, calendar: Calendar, share_lacking: Floats
) -> Floats:
    """Recurring checks share each week's shortage in proportion to their hours."""
    days_lacking = np.append(0, np.cumsum(share_lacking[calendar.week]))
    duty = repeating.duty
    last_day = np.minimum(duties.closes[duty], calendar.days)
    hours_a_day = np.nan_to_num(duties.work[duty]) * DAY / duties.interval[duty]
    return np.asarray((days_lacking[last_day] - days_lacking[repeating.day]) * hours_a_day)


def _check_size(duties: Duties, days: int) -> None:
    expected = (days / duties.period[~duties.is_recurring]).sum()
    if expected > MOST_TASKS:
        raise InputError(
            message(
                "A horizon of {horizon:duration} would hold about {expected:figure} tasks, and "
                "the most is {most_tasks:count}. Give a shorter --horizon.",
                horizon=days * DAY,
                expected=f"{expected:,.0f}",
                most_tasks=MOST_TASKS,
            )
        )


def _recurring(duties: Duties, days: int) -> tuple[Placed, Indices, Floats]:
    """One task for each asset with checks under a week apart, their number, and hours by day."""
    start = np.where(
        duties.state == State.PLANNED, np.maximum(duties.limit, duties.opens), duties.opens
    )
    end = np.minimum(duties.closes, days)
    duty = np.flatnonzero(duties.is_recurring & (start < end))
    start, end, a_day = start[duty], end[duty], DAY / duties.interval[duty]
    hours = a_day * np.nan_to_num(duties.work[duty])
    steps = np.bincount(start, hours, days + 1) - np.bincount(end, hours, days + 1)
    return (
        Placed(
            duty,
            np.ones_like(duty),
            start,
            duties.limit[duty],
            np.zeros_like(duty),
            duties.state[duty],
        ),
        np.ceil((end - start) * a_day - 1e-9).astype(np.intp),
        np.cumsum(steps)[:days].clip(0),
    )


def _level(duties: Duties, crew: Crew | None, calendar: Calendar, recurring: Floats) -> Placed:
    """Of the orders in which the tests can be placed, the one that leaves the least risk."""
    is_bound = duties.state == State.PLANNED
    wanted = np.where(is_bound, duties.limit, duties.start)
    grid = lay_grids(
        duties.team,
        duties.interval,
        duties.offset,
        duties.months > 0,
        wanted,
        is_bound,
        crew is not None,
    )

    def placed_with(bundle_days: int, by_risk: bool = False) -> Placed:
        diary = Diary(crew, calendar, recurring)
        return Leveller(duties, calendar, diary, grid, bundle_days).place(by_risk)

    def risk_left(placed: Placed) -> float:
        return float(duties.risk[placed.duty[placed.obstacle > 0]].sum())

    bundle_days = int(crew.bundle // DAY) if crew and duties.site.any() else 0
    placed = placed_with(bundle_days)
    if bundle_days and placed.obstacle.any():
        # Sparing a visit is not worth a check that no longer fits.
        placed = min(placed, placed_with(0), key=risk_left)
    if (placed.obstacle == Obstacle.NO_HOURS).any():
        placed = min(placed, placed_with(0, by_risk=True), key=risk_left)
    return placed


def _asset_table(
    duties: Duties,
    placed: Placed,
    first_day: date,
    routines: Sequence[Routine],
    groups: Sequence[str],
    sites: Sequence[str],
) -> pd.DataFrame:
    due = np.where(duties.limit < duties.closes, np.maximum(duties.limit, duties.opens), FAR)
    is_next = placed.number == 1
    due[placed.duty[is_next]] = placed.day[is_next]
    asset, names = pd.factorize(duties.name)
    test, tests = pd.factorize(np.array([one.test for one in routines], object))
    team, teams = pd.factorize(np.append("", duties.team).astype(object))
    return pd.DataFrame(
        {
            "asset": coded_texts(asset, names),
            "group": coded_texts(duties.group, groups),
            "site": coded_texts(duties.site - 1, sites[1:]),
            "due": as_dates(first_day, due),
            "state": coded_texts(duties.state, STATES),
            "limit": as_dates(first_day, duties.limit),
            "last_check": as_dates(first_day, duties.last),
            "interval_hours": duties.interval,
            "own_interval": duties.is_own,
            "crew_hours": duties.work,
            "provisional": duties.is_provisional,
            "test": coded_texts(test[duties.routine], tests),
            "interval_months": duties.months,
            "staggered_with": coded_texts(team[1:] - 1, teams[1:]),
        }
    )


def _task_table(
    assets: pd.DataFrame,
    duties: Duties,
    placed: Placed,
    checks: Indices,
    missing: Floats,
    first_day: date,
) -> pd.DataFrame:
    rank = np.argsort(np.argsort(duties.site, kind="stable"))
    day = (placed.state >= State.PLANNED) * 2**16 + placed.day.astype(np.int64)
    order = np.argsort(day * len(rank) + rank[placed.duty])
    placed = placed.take(order)
    tasks = assets.drop(columns=["due", "limit", "state"]).take(placed.duty)
    tasks.index = pd.RangeIndex(len(tasks))
    tasks.insert(3, "due", as_dates(first_day, placed.day))
    tasks.insert(4, "state", pd.Series(coded_texts(placed.state, STATES)))
    tasks.insert(5, "limit", as_dates(first_day, placed.limit))
    tasks["number"] = placed.number
    tasks["recurring"] = duties.is_recurring[placed.duty]
    tasks["checks"] = checks[order]
    tasks["fits"] = placed.obstacle == Obstacle.NONE
    tasks["missing_hours"] = missing[order]
    tasks["obstacle"] = coded_texts(placed.obstacle - 1, OBSTACLES)
    for name in ("provisional", "test", "interval_months", "staggered_with"):
        tasks[name] = tasks.pop(name)  # after the released columns
    return tasks
