"""The tasks of a plan of the first release, dated by that release's rules.

It had full checks alone, no teams and no catching up: whatever was late for its new interval, or
had never been checked, was placed as early as the crew's hours allowed.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.units import DAY
from planner.models.tested_fleet import CHECK_RANK
from planner.plan import Plan
from planner.policy import Crew
from planner.recommend.result import Recommendation
from planner.schedule.days import FAR, Clock
from planner.schedule.diary import Calendar, Diary
from planner.schedule.duties import Duties, State, last_full_checks
from planner.schedule.levelling import Leveller, Placed
from planner.schedule.tasks import Schedule, date_work, list_work
from planner.schedule.teams import Grid


def dated_as_then(today: Plan, intervals: Sequence[Recommendation]) -> Schedule:
    """`intervals` are the saved ones, for the groups of `today`."""
    evidence, policy = today.evidence, today.policy
    work = list_work(evidence, policy, intervals, today.scope.approved, today.first_day, {})
    duties = work.duties.take(work.duties.rank == CHECK_RANK)
    clock, is_new = Clock(evidence, today.first_day), duties.last == -FAR
    checked = last_full_checks(clock)[duties.asset]
    limit = np.where(is_new, duties.opens, clock.day_of(checked + duties.interval, 0))
    duties = replace(
        duties,
        limit=limit,
        start=duties.opens,
        state=np.select([is_new, limit < 0], [State.NEVER_CHECKED, State.OVERDUE], State.PLANNED),
        team=np.full(len(limit), "", object),
    )
    return date_work(replace(work, duties=duties), _level, evidence, policy, intervals)


class _OverrunningDiary(Diary):
    """Checks that shared a visit could run past the day's share of the week."""

    def book(self, day: int, work: Floats, may_overrun: bool = True) -> Flags:
        return super().book(day, work)


def _level(duties: Duties, crew: Crew | None, calendar: Calendar, recurring: Floats) -> Placed:
    is_backlog = (duties.state == State.NEVER_CHECKED) | (duties.limit < duties.opens)
    one_backlog = replace(duties, state=np.where(is_backlog, State.OVERDUE, State.PLANNED))
    no_grid = Grid(*np.zeros((3, len(is_backlog)), np.intp))

    def placed_with(bundle_days: int) -> Placed:
        diary = _OverrunningDiary(crew, calendar, recurring)
        return Leveller(one_backlog, calendar, diary, no_grid, bundle_days).place()

    def left_over(placed: Placed) -> tuple[float, int]:
        unplaced = placed.duty[placed.obstacle > 0]
        return float(np.nansum(duties.work[unplaced])), len(unplaced)

    bundle_days = int(crew.bundle // DAY) if crew and duties.site.any() else 0
    placed = placed_with(bundle_days)
    if bundle_days and placed.obstacle.any():
        placed = min(placed, placed_with(0), key=left_over)
    state = np.where(placed.number == 1, duties.state[placed.duty], State.PLANNED)
    return replace(placed, state=state)
