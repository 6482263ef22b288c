"""The dates on which each asset is tested, if the schedule is followed.

Groups and safety functions are both judged on these dates. A task that does not fit is not made.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Indices
from estimation.units import DAY
from planner.models.dated_tests import sort_keys
from planner.models.structures.tags import ProofDates
from planner.models.structures.undetected_time import MOST_TESTS
from planner.models.tested_fleet import CHECK_RANK, OVERHAUL_RANK
from planner.schedule.days import FAR
from planner.schedule.duties import Duties, State
from planner.schedule.levelling import Placed
from planner.schedule.routines import Routine

# Tests before the last one matter for what they missed. This many are dated, an interval apart.
EARLIER_TESTS = 4
# A recurring test with no crew hours at all is still given an interval.
_LEAST_SHARE_DONE = 1e-3


@dataclass(frozen=True, eq=False)
class MadeTests:
    """Past and coming tests, by asset and time. Recurring tests have only their interval."""

    duty: Indices
    hours: Floats  # from the start of the plan's first day
    interval: Floats  # by duty; stretched for a recurring test that lacks crew hours


def list_made_tests(duties: Duties, placed: Placed, share_done: Floats) -> MadeTests:
    """`share_done` is, by duty, the share of its recurring tests that the crew has hours for."""
    past, coming = _past_tests(duties, placed), _coming_tests(duties, placed)
    duty, hours = np.append(past[0], coming[0]), np.append(past[1], coming[1])
    keys = sort_keys(duties.asset[duty], hours)
    by_rank = np.argsort(duties.rank[duty], kind="stable")
    order = by_rank[np.argsort(keys[by_rank], kind="stable")]
    duty, hours, keys = duty[order], hours[order], keys[order]
    # On one date, a check or a partial test takes the place of any less thorough test.
    is_replaced = np.zeros(len(duty), bool)
    is_replaced[1:] = (keys[1:] == keys[:-1]) & (duties.rank[duty[:-1]] != OVERHAUL_RANK)
    interval = duties.interval / np.maximum(share_done, _LEAST_SHARE_DONE)
    return MadeTests(duty[~is_replaced], hours[~is_replaced], interval)


def dates_of_tags(
    made: MadeTests, duties: Duties, routines: Sequence[Routine], tags: Collection[str], days: int
) -> dict[tuple[str, str], ProofDates]:
    """By tag and name of test. A test that recurs too often to be listed is left out."""
    of_tags = np.flatnonzero(pd.Index(duties.name).isin(tags))
    listed: dict[int, list[float]] = {duty: [] for duty in of_tags.tolist()}
    rows = np.isin(made.duty, of_tags)
    for duty, moment in zip(made.duty[rows].tolist(), made.hours[rows].tolist(), strict=True):
        listed[duty].append(moment)
    dates, is_recurring = {}, duties.is_recurring
    for duty, hours in listed.items():
        interval = float(made.interval[duty])
        if (count := DAY * days / interval) > MOST_TESTS:
            continue
        if is_recurring[duty]:
            hours = (interval * np.arange(-EARLIER_TESTS, count + 1)).tolist()
        dates[duties.name[duty], routines[duties.routine[duty]].test] = ProofDates(
            interval, tuple(hours)
        )
    return dates


def _past_tests(duties: Duties, placed: Placed) -> tuple[Indices, Floats]:
    """The duty and the hour of each last test and of the tests before it.

    With none on record, a check or an overhaul is taken to have been made an interval before the
    first that is planned, or before it fell overdue. A partial test is taken never to have been
    made.
    """
    first = duties.limit.copy()
    first[placed.duty[placed.number == 1]] = placed.day[placed.number == 1]
    first = np.where(duties.state == State.OVERDUE, duties.limit, first)
    is_on_record = duties.last > -FAR
    last = np.minimum(np.where(is_on_record, duties.last, first - duties.period), 0)
    duty = np.flatnonzero(is_on_record | (duties.rank <= CHECK_RANK))
    earlier = np.outer(duties.interval[duty], np.arange(EARLIER_TESTS, -1, -1))
    return duty.repeat(EARLIER_TESTS + 1), (DAY * last[duty, None] - earlier).ravel()


def _coming_tests(duties: Duties, placed: Placed) -> tuple[Indices, Floats]:
    """The duty and the hour of each task that fits, and of each asset's entry into service."""
    fitted = placed.take((placed.obstacle == 0) & ~duties.is_recurring[placed.duty])
    entering = np.flatnonzero((duties.opens > 0) & (duties.rank <= CHECK_RANK))
    duty, day = np.append(fitted.duty, entering), np.append(fitted.day, duties.opens[entering])
    # An overhaul includes a full check.
    checks = np.flatnonzero(duties.rank == CHECK_RANK)
    is_overhaul = duties.rank[duty] == OVERHAUL_RANK
    included = checks[np.searchsorted(duties.asset[checks], duties.asset[duty[is_overhaul]])]
    return np.append(duty, included), DAY * np.append(day, day[is_overhaul]).astype(float)
