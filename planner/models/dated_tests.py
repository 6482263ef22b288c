"""What proof tests on any dates leave unrevealed. Hours, and rates per hour.

The unrevealed hours W(t) are the hours before t, each weighted by the chance that a hidden
failure in that hour has not been found by t. Failures at the constant rate λ therefore stand at t
with the chance 1 - exp(-λ W(t)). After a perfect test, W is the time since that test (IEC 61508-6,
B.3.2). Each test misses independently with the chance m, and demands at the rate d expose failures:

    W(t + h) = W(t) · exp(-d·h) + (1 - exp(-d·h)) / d      between tests
    W just after a test = m · W just before it
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Indices
from estimation.history.unrevealed import unrevealed_hours
from planner.models.item.restart import span

SortKeys = NDArray[np.complex128]


def sort_keys(series: Indices, hours: Floats) -> SortKeys:
    """NumPy sorts complex numbers by the real part first, so these sort by series, then time."""
    keys = np.empty(len(hours), np.complex128)
    keys.real, keys.imag = series, hours
    return keys


def left_by_regular_tests(interval: Floats, miss: Floats, demand_rate: Floats) -> Floats:
    """W just after a test, where tests have long been made at this interval."""
    return unrevealed_hours(np.zeros(1), interval, miss, demand_rate)


@dataclass(frozen=True, eq=False)
class UnrevealedHours:
    """W(t) of many series at once. A series is the tests that can find one kind of failure."""

    keys: SortKeys  # of the tests, in order
    left: Floats  # W just after each test
    demand_rate: Floats  # by series

    @classmethod
    def of_tests(
        cls,
        series: Indices,
        hours: Floats,
        miss: Floats,
        left_if_first: Floats,
        demand_rate: Floats,
    ) -> Self:
        """The tests may come in any order. Every argument but `demand_rate` is by test.

        A series begins at its earliest test, which leaves the W that `left_if_first` gives.
        """
        keys = sort_keys(series, hours)
        order = np.argsort(keys, kind="stable")
        series, hours, miss = series[order], hours[order], miss[order]
        is_first, gap = np.ones(len(hours), bool), np.zeros(len(hours))
        is_first[1:], gap[1:] = series[1:] != series[:-1], hours[1:] - hours[:-1]
        gap[is_first], demands = 0, demand_rate[series]
        kept = np.where(is_first, 0.0, miss * np.exp(-demands * gap))
        added = np.where(is_first, left_if_first[order], miss * span(demands, gap))
        return cls(keys[order], _carried_forward(kept, added), demand_rate)

    def at(self, series: Indices, hours: Floats, ahead: float | Floats = 0.0) -> Floats:
        """W at `hours` + `ahead`, counting the tests up to and including `hours`."""
        last = np.searchsorted(self.keys, sort_keys(series, hours), side="right") - 1
        last_test = self.keys[last]
        if (last < 0).any() or (last_test.real != series).any():
            raise ValueError("Nothing is known of a series before its first test.")
        since = np.maximum(hours - last_test.imag + ahead, 0)
        if not self.demand_rate.any():
            return self.left[last] + since
        demands = self.demand_rate[series]
        return self.left[last] * np.exp(-demands * since) + span(demands, since)


def _carried_forward(kept: Floats, added: Floats) -> Floats:
    """Solve x[i] = kept[i] · x[i - 1] + added[i], where kept[0] is 0.

    Each pass doubles how far back the sums reach (Hillis and Steele, 1986).
    """
    kept, total, reach = kept.copy(), added.copy(), 1
    while kept.any():
        total[reach:] += kept[reach:] * total[:-reach]
        kept[reach:] = kept[reach:] * kept[:-reach]
        reach *= 2
    return total
