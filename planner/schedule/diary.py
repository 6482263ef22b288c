"""The days on which each asset can be checked, and the crew's hours that are still free."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from planner.policy import Crew
from planner.policy.crew import WEEKDAYS
from planner.policy.public_holidays import public_holidays
from planner.schedule.days import FAR
from planner.schedule.duties import Duties
from planner.schedule.stops import Stops, days_of

# A limit just past the horizon may fall in a blackout that begins inside it.
_LOOK_AHEAD = 366
_ROUNDING = 1e-9


class Calendar:
    """Working days, less holidays and blackouts. Without a crew, every day is open.

    A test that needs a stop has the working days of its site's stops, which no blackout closes.
    """

    def __init__(
        self,
        crew: Crew | None,
        first_day: date,
        days: int,
        duties: Duties,
        groups: Sequence[str],
        sites: Sequence[str],
        stops: Stops,
    ) -> None:
        self.first_day, self.days = first_day, days
        count = np.arange(days + _LOOK_AHEAD + duties.period[duties.needs_stop].max(initial=0))
        self.week = (count[:days] + first_day.weekday()) // 7
        dates = np.datetime64(first_day) + count
        works = np.ones(len(dates), bool)
        if crew:
            mask = [day in crew.working_days for day in WEEKDAYS]
            years = range(first_day.year, dates[-1].item().year + 1)
            holidays = [
                *crew.holidays,
                *(public_holidays(crew.country, years) if crew.country else ()),
            ]
            works = np.is_busday(dates, mask, np.array(holidays, "datetime64[D]"))
        blackouts = crew.blackouts if crew else ()
        # Assets share a row of `open` unless a blackout names their site or their group.
        site = _named(sites, {name for one in blackouts for name in one.sites})[duties.site]
        group = _named(groups, {name for one in blackouts for name in one.groups})[duties.group]
        rows = np.where(duties.needs_stop, -1 - duties.site, site * (len(groups) + 1) + group)
        working_days = works.copy()
        _, sample, self.row = np.unique(rows, return_index=True, return_inverse=True)
        self.open = np.tile(works, (len(sample), 1))
        for one in blackouts:
            closed = (dates >= np.datetime64(one.start)) & (dates <= np.datetime64(one.end))
            hit = np.ones(len(sample), bool)
            for wanted, names, of in (
                (one.sites, sites, duties.site),
                (one.groups, groups, duties.group),
            ):
                if wanted:
                    hit &= _named(names, set(wanted))[of[sample]] > 0
            self.open[np.ix_(hit, closed)] = False
            if not one.sites and not one.groups:
                works &= ~closed
        for row in np.flatnonzero(duties.needs_stop[sample]):
            own = stops[sites[duties.site[sample[row]]]]
            self.open[row] = _days_in_stops(*days_of(own, first_day), working_days)
            works |= self.open[row]
        self.works = works[:days]
        self._before = np.maximum.accumulate(np.where(self.open, count, -FAR), axis=1)
        self._after = np.minimum.accumulate(np.where(self.open, count, FAR)[:, ::-1], 1)[:, ::-1]

    def is_open(self, duty: Indices, day: Indices | int) -> Flags:
        return np.asarray(self.open[self.row[duty], day])

    def last_open(self, duty: Indices, day: Indices) -> Indices:
        """The last open day up to `day`, or -FAR; days beyond the calendar count as open."""
        last = self.open.shape[1] - 1
        return np.where(day > last, day, self._before[self.row[duty], np.minimum(day, last)])

    def first_open(self, duty: Indices, day: Indices) -> Indices:
        """The first open day from `day` on, or FAR."""
        return self._after[self.row[duty], day]


class Diary:
    """The hours that are free on each day and in each week, after the recurring checks."""

    def __init__(self, crew: Crew | None, calendar: Calendar, recurring: Floats) -> None:
        self._week, works = calendar.week, calendar.works
        self.is_limited = crew is not None and crew.is_limited
        open_days = np.bincount(self._week, works)
        self.capacity = np.full(len(open_days), np.nan)  # by week
        if crew is None or not self.is_limited:
            return
        share = (crew.hours_per_week or np.inf) / len(set(crew.working_days))
        usual = min(share, crew.hours_per_day or np.inf)
        self.capacity = usual * open_days
        self._in_week = np.maximum(self.capacity - recurring, 0)
        taken = (recurring / np.maximum(open_days, 1))[self._week]
        self._in_day = np.where(works, (crew.hours_per_day or np.inf) - taken, 0)
        # A day takes no further check once it has its share, which spreads a week's work.
        self._to_share = np.where(works, usual - taken, 0)

    def room(self, day: int) -> float:
        """The longest check that the day could still take."""
        if not self.is_limited:
            return np.inf
        if self._to_share[day] <= _ROUNDING:
            return _ROUNDING
        return float(min(self._in_day[day], self._in_week[self._week[day]])) + _ROUNDING

    def book(self, day: int, work: Floats, may_overrun: bool = True) -> Flags:
        """Take as many of these checks as fit, in order; a later, shorter one may fill a gap.

        One check may run past the day's share of the week, but a bundle of them may not.
        """
        if not self.is_limited:
            return np.ones(len(work), bool)
        taken: Flags = work == 0
        while len(
            left := np.flatnonzero(~taken & (work <= (room := self._room(day, may_overrun))))
        ):
            total = np.cumsum(work[left])
            fits = (total <= room) & (total - work[left] < self._to_share[day] - _ROUNDING)
            if not fits[0]:
                break
            taken[left[fits]] = True
            self.release(day, -total[fits][-1])
        return taken

    def _room(self, day: int, may_overrun: bool) -> float:
        return min(self.room(day), np.inf if may_overrun else self._to_share[day] + _ROUNDING)

    def release(self, day: int, hours: float) -> None:
        if self.is_limited:
            self._in_day[day] += hours
            self._to_share[day] += hours
            self._in_week[self._week[day]] += hours


def _days_in_stops(starts: Indices, ends: Indices, works: Flags) -> Flags:
    """Each stop's working days; of a stop that has none, all its days."""
    is_open = np.zeros(len(works), bool)
    for start, end in zip(starts.clip(0), (ends + 1).clip(0), strict=True):
        is_open[start:end] = works[start:end] if works[start:end].any() else True
    return is_open


def _named(names: Sequence[str], wanted: set[str]) -> Indices:
    """For each name, its place counted from 1 if it is wanted, else 0."""
    return np.array([place * (name in wanted) for place, name in enumerate(names, 1)], np.intp)
