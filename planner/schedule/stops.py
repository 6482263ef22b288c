"""The tests that need a turnaround fall due in one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from estimation.arrays import Indices
from planner.models.tested_fleet import OVERHAUL_RANK
from planner.recommend.turnarounds import Stop
from planner.schedule.duties import Duties, State

Stops = Mapping[str, Sequence[Stop]]  # by site, in order


def days_of(stops: Sequence[Stop], first_day: date) -> tuple[Indices, Indices]:
    """The first and the last day of each stop, counted from the plan's first."""
    starts, ends = np.array(
        [((it.start - first_day).days, (it.end - first_day).days) for it in stops]
    ).T
    return starts, ends


def due_in_stops(duties: Duties, sites: Sequence[str], stops: Stops, first_day: date) -> Duties:
    """A test is due in the next stop, and so is never overdue before it.

    An overhaul waits for the last stop within its interval.
    """
    limit = duties.limit.copy()
    for site in np.unique(duties.site[duties.needs_stop]):
        rows = np.flatnonzero(duties.needs_stop & (duties.site == site))
        starts, ends = days_of(stops[sites[site]], first_day)
        after_last_test = np.searchsorted(starts, duties.last[rows], "right")
        coming = np.maximum(after_last_test, np.searchsorted(ends, duties.opens[rows]))
        in_time = np.searchsorted(ends, limit[rows], "right") - 1
        chosen = np.where(duties.rank[rows] == OVERHAUL_RANK, np.maximum(coming, in_time), coming)
        limit[rows] = ends[np.minimum(chosen, len(ends) - 1)]
    return replace(
        duties,
        limit=limit,
        state=np.where(duties.needs_stop, State.PLANNED, duties.state),
        start=np.where(duties.needs_stop, duties.opens, duties.start),
        team=np.where(duties.needs_stop, "", duties.team),
    )
