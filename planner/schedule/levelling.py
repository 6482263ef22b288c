"""A day for each test: as late as its limit and the crew's hours allow, and never later.

Each limit counts from the day on which the test before it was placed, so moving one test earlier
never stretches the next gap. The most thorough tests are placed first, since each of them takes
the place of the lesser ones.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from estimation.arrays import Columns, Indices, pick, total
from estimation.history.spans import in_order, latest
from planner.schedule.days import FAR, months_later
from planner.schedule.diary import Calendar, Diary
from planner.schedule.duties import Duties, State
from planner.schedule.teams import Grid

# Sooner than a quarter of an interval after the last one, a check gains too little for its hours.
_SOONEST = 4
# A check gives up at most a tenth of its interval to share a visit.
_BUNDLE_SHARE = 10


class Obstacle(IntEnum):
    """Why a check does not fit."""

    NONE = 0
    NO_HOURS = 1
    NO_OPEN_DAY = 2


@dataclass(frozen=True, eq=False)
class Placed(Columns):
    """Checks on their days. One that does not fit stands on the day by which it is needed."""

    duty: Indices
    number: Indices  # 1 is the asset's next check
    day: Indices
    limit: Indices
    obstacle: Indices
    state: Indices


class Leveller:
    """Places the dated checks of all assets, a round of at most one check each at a time."""

    def __init__(
        self, duties: Duties, calendar: Calendar, diary: Diary, grid: Grid, bundle_days: int
    ) -> None:
        self._duties, self._calendar, self._diary, self._grid = duties, calendar, diary, grid
        self._period, self._work = duties.period, np.nan_to_num(duties.work)
        can_bundle = (duties.site > 0) & (grid.step == 0) & ~duties.needs_stop
        self._slack = np.minimum(self._period // _BUNDLE_SHARE, bundle_days) * can_bundle
        self._last, self._limit = duties.last.copy(), duties.limit.copy()
        on_grid = grid.up_to(np.arange(len(duties.last)), duties.limit)
        self._grid_day = np.where((on_grid > duties.last) & (on_grid >= duties.opens), on_grid, FAR)
        self._is_behind = duties.state != State.PLANNED
        self._count = np.zeros(len(self._last), np.intp)
        self._rounds: list[np.ndarray] = [np.zeros((6, 0), np.int32)]
        self._more_thorough = self._placed()
        self._visits: dict[int, Indices] = {}  # the sites that the crew is at on each day
        self._bundles, self._by_risk = bool(self._slack.any()), False

    def place(self, by_risk: bool = False) -> Placed:
        """Overdue tests first. Then the rest of the backlog, and the shortest intervals, which
        have the least freedom; that packs the hours best.

        `by_risk` is for scarce hours: what uses the most of its target for an hour's work goes
        first, and at equal risk the routine goes before the backlog.
        """
        duties, self._by_risk = self._duties, by_risk
        dated = ~duties.is_recurring & (duties.opens < self._calendar.days)
        worth = np.log2(duties.risk / np.maximum(self._work, 0.01)).round()
        for rank in np.unique(duties.rank[dated]):
            placed = self._placed()
            self._more_thorough = placed.take(
                in_order(duties.asset[placed.duty], placed.day.astype(float))
            )
            members = np.flatnonzero(dated & (duties.rank == rank))
            self._pass_more_thorough(members)
            self._place_backlog(members[duties.state[members] == State.OVERDUE])
            for level in np.unique(worth[members])[::-1] if by_risk else [None]:
                alike = members[worth[members] == level] if by_risk else members
                if by_risk:
                    self._place_rounds(alike[~self._is_behind[alike]])
                self._place_backlog(alike)
                self._place_rounds(alike)
        return self._placed()

    def _placed(self) -> Placed:
        return Placed(*np.concatenate(self._rounds, axis=1))

    def _place_rounds(self, duty: Indices) -> None:
        band = np.log2(np.maximum(self._period[duty], 1) / 7).astype(int)
        for which in np.unique(band):
            members = duty[band == which]
            while len(members := self._still_due(members)):
                wanted = self._wanted(members)
                self._place_round(members[wanted < wanted.min() + self._period[members].min()])

    def _wanted(self, duty: Indices) -> Indices:
        return np.minimum(self._limit[duty], self._grid_day[duty])

    def _latest(self, duty: Indices) -> tuple[Indices, np.ndarray]:
        """The last open day up to the wanted one, else that; and whether there is such a day."""
        wanted = self._wanted(duty)
        day = self._calendar.last_open(duty, wanted)
        exists = (day > self._last[duty]) & (day >= self._duties.opens[duty])
        return np.where(exists, day, wanted), exists

    def _still_due(self, duty: Indices) -> Indices:
        self._pass_more_thorough(duty)
        in_horizon = self._latest(duty)[0] < self._calendar.days
        return duty[in_horizon & (self._wanted(duty) < self._duties.closes[duty])]

    def _pass_more_thorough(self, duty: Indices) -> None:
        """Where one comes by the limit, the interval counts from it. A team keeps its grid."""
        duties, others = self._duties, self._more_thorough
        duty = duty[self._grid.step[duty] == 0] if len(others.duty) else duty[:0]
        while len(duty):
            until = np.maximum(self._limit[duty], duties.opens[duty]).astype(float)
            row = latest(
                duties.asset[others.duty], others.day.astype(float), duties.asset[duty], until
            )
            day = pick(others.day, row, -FAR)
            duty, day = duty[day > self._last[duty]], day[day > self._last[duty]]
            self._count_from(duty, day)

    def _place_backlog(self, duty: Indices) -> None:
        """From its start on, as early as the hours allow; the shortest intervals first."""
        duties, calendar = self._duties, self._calendar
        duty = duty[self._is_behind[duty]]
        if not len(duty):
            return
        duty = duty[np.lexsort((duties.limit[duty], duties.site[duty], self._period[duty]))]
        opens, is_overdue = duties.opens[duty], duties.state[duty] == State.OVERDUE
        on_grid = self._grid.after(duty, opens - 1 - self._grid.slack[duty])
        is_on_grid = ~is_overdue & (on_grid <= duties.limit[duty])
        start = np.where(
            is_on_grid, np.maximum(on_grid - self._grid.slack[duty], opens), duties.start[duty]
        )
        # What is late already, or has just come into service, must be reached within one interval.
        one_interval = (
            np.minimum(np.minimum(opens + self._period[duty], duties.closes[duty]), calendar.days)
            - 1
        )
        last_day = np.where(duties.limit[duty] <= opens, one_interval, duties.limit[duty])
        first, first_at_all = calendar.first_open(duty, start), calendar.first_open(duty, opens)
        exists = first_at_all <= last_day
        day = np.select(
            [first <= last_day, exists], [first, calendar.last_open(duty, last_day)], opens
        )
        obstacle = np.where(exists, Obstacle.NONE, Obstacle.NO_OPEN_DAY)
        if self._diary.is_limited and exists.any():
            obstacle[exists] = Obstacle.NO_HOURS
            days = range(first_at_all.min(), last_day.max() + 1)
            self._sweep(duty, day, obstacle, day.copy(), last_day, days)
            self._sweep(duty, day, obstacle, opens, day.copy(), days[::-1])
        self._record(duty, day, obstacle, duties.state[duty])

    def _place_round(self, duty: Indices) -> None:
        duties = self._duties
        soonest = self._last[duty] + self._period[duty] // _SOONEST
        # Going backwards, the checks that can move the least must get their day first.
        order = np.lexsort(
            (duties.site[duty], -soonest, -np.log2(duties.risk[duty]).round(1) * self._by_risk)
        )
        duty, soonest = duty[order], soonest[order]
        day, exists = self._latest(duty)
        earliest = np.minimum(np.maximum(soonest, duties.opens[duty]), day)
        obstacle = np.where(exists, Obstacle.NONE, Obstacle.NO_OPEN_DAY)
        if self._diary.is_limited:
            obstacle[exists] = Obstacle.NO_HOURS
            days = range(day.max(), earliest.min() - 1, -1)
            self._sweep(duty, day, obstacle, earliest, day.copy(), days)
        if self._bundles:
            self._bundle(duty, day, obstacle, earliest)
        self._record(duty, day, obstacle, np.full(len(duty), State.PLANNED))

    def _sweep(
        self,
        duty: Indices,
        day: Indices,
        obstacle: Indices,
        earliest: Indices,
        latest: Indices,
        days: range,
    ) -> None:
        """Book each check on the first of `days` that has room; update `day` and `obstacle`."""
        waiting = np.flatnonzero(obstacle == Obstacle.NO_HOURS)
        least = self._work[duty].min()
        for today in days:
            if not len(waiting):
                return
            if self._diary.room(today) < least:
                continue
            able = waiting[(earliest[waiting] <= today) & (today <= latest[waiting])]
            able = able[self._calendar.is_open(duty[able], today)]
            if len(booked := able[self._diary.book(today, self._work[duty[able]])]):
                day[booked], obstacle[booked] = today, Obstacle.NONE
                waiting = waiting[obstacle[waiting] == Obstacle.NO_HOURS]

    def _bundle(self, duty: Indices, day: Indices, obstacle: Indices, earliest: Indices) -> None:
        """Spare a visit: move a site's checks of one day to its visit before, if all can go."""
        site, work = self._duties.site[duty], self._work[duty]
        earliest = np.maximum(earliest, self._limit[duty] - self._slack[duty])
        fitting = np.flatnonzero(obstacle == Obstacle.NONE)
        if not len(fitting):
            return
        fitting = fitting[np.argsort(day[fitting], kind="stable")]
        days, starts = np.unique(day[fitting], return_index=True)
        checks_on = dict(zip(days.tolist(), np.split(fitting, starts[1:]), strict=True))
        visited = np.full(self._duties.site.max() + 1, -1)
        for today in range(min(earliest[fitting].min(), days[0]), days[-1] + 1):
            if today in self._visits:
                visited[self._visits[today]] = today
            if (checks := checks_on.get(today)) is None:
                continue
            before = visited[site[checks]]
            can = (before >= earliest[checks]) & (before < today)
            can &= self._calendar.is_open(duty[checks], before)
            movers = checks[~np.isin(site[checks], site[checks[~can]])]
            for visit in np.unique(visited[site[movers]]).tolist():
                going = movers[visited[site[movers]] == visit]
                sites, of_site = np.unique(site[going], return_inverse=True)
                hours = total(of_site, work[going], len(sites))
                booked = self._diary.book(visit, hours, may_overrun=False)
                self._diary.release(today, hours[booked].sum())
                day[going[booked[of_site]]] = visit
            visited[site[checks[day[checks] == today]]] = today

    def _count_from(self, duty: Indices, day: Indices) -> None:
        limit, months = day + self._period[duty], self._duties.months[duty]
        if months.any():
            limit = np.where(months > 0, months_later(self._calendar.first_day, day, months), limit)
        self._last[duty], self._limit[duty], self._is_behind[duty] = day, limit, False

    def _record(self, duty: Indices, day: Indices, obstacle: Indices, state: Indices) -> None:
        self._count[duty] += 1
        row = [duty, self._count[duty], day, self._limit[duty], obstacle, state]
        self._rounds.append(np.array(row, np.int32))
        # However far a check had to move, it has served the grid day that it was for.
        is_for_grid_day = (state == State.PLANNED) & (self._grid_day[duty] <= self._limit[duty])
        served = np.where(is_for_grid_day, self._grid_day[duty] - self._grid.slack[duty], day)
        self._grid_day[duty] = self._grid.after(duty, np.maximum(served, day))
        self._count_from(duty, day)
        if self._bundles:
            fits, sites = obstacle == Obstacle.NONE, self._duties.site.max() + 1
            days, site = np.divmod(
                np.unique(day[fits] * sites + self._duties.site[duty[fits]]), sites
            )
            for today in np.unique(days).tolist():
                known = self._visits.get(today, site[:0])
                self._visits[today] = np.union1d(known, site[days == today])
