"""What the long-run model adds to the hidden down time that follows from the dates of tests."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, ratio
from planner.optimise.uncertain import PARAMETERS, UncertainItems

_DEMAND = PARAMETERS.index("demand_rate")


def demands_on_single_items(items: UncertainItems) -> Floats:
    """The demand rate per hour to date tests with; `left_by_shared_demands` credits the others."""
    is_credited = [one.credits_demands and not one.fault_tolerance for one in items.arrangements]
    return np.asarray(items.value[_DEMAND] * is_credited)


def left_by_shared_demands(items: UncertainItems, interval: Floats) -> Floats:
    """For the estimate and the bound, by item: the share of hidden down time that demands leave.

    One demand tests all the channels of a vote at once, so they are not failed independently. Their
    dated tests are therefore evaluated with no demands, and scaled by this ratio of long-run
    means. That is exact for tests on time, and cautious for late ones. Other items get 1.
    """
    is_redundant = np.array([group.fault_tolerance > 0 for group in items.arrangements], bool)
    voted = np.flatnonzero(is_redundant & (items.value[_DEMAND] > 0))
    left, items = np.ones((2, len(interval))), items.take(voted)
    for row, busy in enumerate((items, replace(items, value=items.worst))):
        quiet = busy.scaled("demand_rate", np.zeros(len(voted)))
        left[row, voted] = ratio(
            busy.performance(interval[voted]).hidden_unavailability,
            quiet.performance(interval[voted]).hidden_unavailability,
            otherwise=1.0,
        )
    return left


def not_hidden(items: UncertainItems, interval: Floats) -> Floats:
    """The share of time out for checks, restorations and bypasses, which dates hardly change."""
    long_run = items.performance(interval)
    return long_run.unavailability - long_run.hidden_unavailability
