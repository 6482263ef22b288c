"""A day for each check: as late as its limit and the crew's hours allow, and never later.

Each limit counts from the day on which the check before it was placed, so moving one check
earlier never stretches the next gap. The backlog goes first. Then come the assets with the
shortest intervals, which have the least freedom; the others fill the hours that are left.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from estimation.arrays import Columns, Indices, total
from planner.schedule.diary import Calendar, Diary
from planner.schedule.duties import Duties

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


class Leveller:
    """Places the dated checks of all assets, a round of at most one check each at a time."""

    def __init__(self, duties: Duties, calendar: Calendar, diary: Diary, bundle_days: int) -> None:
        self._duties, self._calendar, self._diary = duties, calendar, diary
        self._period, self._work = duties.period, np.nan_to_num(duties.work)
        self._slack = np.minimum(self._period // _BUNDLE_SHARE, bundle_days) * (duties.site > 0)
        self._last, self._limit = duties.last.copy(), duties.limit.copy()
        self._count = np.zeros(len(self._last), np.intp)
        self._rounds: list[np.ndarray] = [np.zeros((5, 0), np.int32)]
        self._visits: dict[int, Indices] = {}  # the sites that the crew is at on each day
        self._bundles = bool(self._slack.any())

    def place(self) -> Placed:
        duties = self._duties
        dated = ~duties.is_recurring & (duties.opens < self._calendar.days)
        self._place_backlog(
            np.flatnonzero(dated & (duties.limit <= duties.opens) & self._is_late())
        )
        band = np.log2(np.maximum(self._period, 1) / 7).astype(int)
        for which in np.unique(band[dated]):
            members = np.flatnonzero(dated & (band == which))
            while len(members := self._still_due(members)):
                limit = self._limit[members]
                self._place_round(members[limit < limit.min() + self._period[members].min()])
        return Placed(*np.concatenate(self._rounds, axis=1))

    def _is_late(self) -> np.ndarray:
        return self._duties.never_checked | (self._duties.limit < self._duties.opens)

    def _latest(self, duty: Indices) -> tuple[Indices, np.ndarray]:
        """The last open day within the limit, else the limit; and whether there is such a day."""
        day = self._calendar.last_open(duty, self._limit[duty])
        exists = (day > self._last[duty]) & (day >= self._duties.opens[duty])
        return np.where(exists, day, self._limit[duty]), exists

    def _still_due(self, duty: Indices) -> Indices:
        in_horizon = self._latest(duty)[0] < self._calendar.days
        return duty[in_horizon & (self._limit[duty] < self._duties.closes[duty])]

    def _place_backlog(self, duty: Indices) -> None:
        """As early as the hours allow, and within one interval; the shortest intervals first."""
        duties, calendar = self._duties, self._calendar
        duty = duty[np.lexsort((duties.limit[duty], duties.site[duty], self._period[duty]))]
        opens = duties.opens[duty]
        ends = np.minimum(
            np.minimum(opens + self._period[duty], duties.closes[duty]), calendar.days
        )
        first = calendar.first_open(duty, opens)
        exists = first < ends
        day = np.where(exists, first, opens)
        obstacle = np.where(exists, Obstacle.NONE, Obstacle.NO_OPEN_DAY)
        if self._diary.is_limited and exists.any():
            obstacle[exists] = Obstacle.NO_HOURS
            self._sweep(duty, day, obstacle, first, ends - 1, range(first.min(), ends.max()))
        self._record(duty, day, obstacle)

    def _place_round(self, duty: Indices) -> None:
        duties = self._duties
        soonest = self._last[duty] + self._period[duty] // _SOONEST
        # Going backwards, the checks that can move the least must get their day first.
        order = np.lexsort((duties.site[duty], -soonest))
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
        self._record(duty, day, obstacle)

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
                booked = self._diary.book(visit, hours)
                self._diary.release(today, hours[booked].sum())
                day[going[booked[of_site]]] = visit
            visited[site[checks[day[checks] == today]]] = today

    def _record(self, duty: Indices, day: Indices, obstacle: Indices) -> None:
        self._count[duty] += 1
        row = [duty, self._count[duty], day, self._limit[duty], obstacle]
        self._rounds.append(np.array(row, np.int32))
        self._last[duty], self._limit[duty] = day, day + self._period[duty]
        if self._bundles:
            fits, sites = obstacle == Obstacle.NONE, self._duties.site.max() + 1
            days, site = np.divmod(
                np.unique(day[fits] * sites + self._duties.site[duty[fits]]), sites
            )
            for today in np.unique(days).tolist():
                known = self._visits.get(today, site[:0])
                self._visits[today] = np.union1d(known, site[days == today])
