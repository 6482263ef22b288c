"""What a fleet's calendar says of its coming hidden rate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Flags, Floats, Indices, ratio
from estimation.forecast.allowances import rate_if_rising, rate_of_worst_period
from estimation.forecast.average import Forecast, forecast_rate
from estimation.forecast.change_tests import ChangeTests, signs_of_change
from estimation.forecast.periods import Detection, Periods, count_by_period, yearly_grid
from estimation.history.timeline import History
from estimation.measures.evidence import Rate

# The models of this many groups are fitted at once, to keep the arrays in the cache.
BATCH = 100


@dataclass(frozen=True, eq=False)
class Drift:
    """The yearly counts of every group. Dispersions are as in `Rate`."""

    periods: Periods
    today: Floats  # hours from the start of the window
    dispersion_if_alike: Floats
    dispersion: Floats  # with assets that differ; that does not make the same assets' years differ

    @cached_property
    def signs(self) -> ChangeTests:
        return signs_of_change(self.periods, self.dispersion_if_alike)

    @property
    def pooled(self) -> Rate:
        """The rate of all the periods together."""
        return Rate(self.periods.count.sum(axis=1), self.periods.hours.sum(axis=1), self.dispersion)

    def as_at(self, group: Indices, period: Indices) -> "Drift":
        """A row for each of these groups, with what was known when this period of it began."""
        today = self.periods.start[group, period]
        earlier = self.periods.take(group).until(today)
        return Drift(earlier, today, self.dispersion_if_alike[group], self.dispersion[group])

    def after_failures(self, group: Indices, failures: Floats) -> "Drift":
        """A row for each of these groups, had its latest checks found this many more."""
        periods = self.periods.take(group)
        is_latest = np.cumsum(periods.hours[:, ::-1] > 0, axis=1)[:, ::-1] == 1
        added = (is_latest & (periods.hours > 0)) * failures[:, None]
        # A failed asset was not sound while its failure lay hidden.
        hours = np.maximum(periods.hours - added * periods.wait[:, None], periods.hours / 10)
        return self._of(group, replace(periods, count=periods.count + added, hours=hours))

    def without_latest(self, group: Indices, failures: float) -> "Drift":
        """A row for each of these groups, had this many of its latest failures not happened."""
        periods = self.periods.take(group)
        from_here_on = np.cumsum(periods.count[:, ::-1], axis=1)[:, ::-1]
        count = np.clip(from_here_on - failures, 0, periods.count)
        return self._of(group, replace(periods, count=count))

    def _of(self, group: Indices, periods: Periods) -> "Drift":
        return Drift(
            periods, self.today[group], self.dispersion_if_alike[group], self.dispersion[group]
        )

    @cached_property
    def _as_poisson(self) -> Periods:
        """The counts and hours that hold as much information as the log's."""
        scale = self.dispersion_if_alike[:, None]
        return replace(
            self.periods,
            count=ratio(self.periods.count, scale, 0.0),
            hours=ratio(self.periods.hours, scale, 0.0),
        )

    def rate_of_worst_period(self, confidence: Floats) -> Floats:
        return rate_of_worst_period(self._as_poisson, confidence)

    def rate_if_rising(
        self, wanted: Flags, confidence: Floats, horizon: Floats, delay: float
    ) -> Forecast:
        """As `coming_rate`, for a steady rise."""
        return self._forecast(rate_if_rising, wanted, confidence, horizon, delay)

    def coming_rate(
        self, wanted: Flags, confidence: Floats, horizon: Floats, delay: float
    ) -> Forecast:
        """Over a horizon that begins after `delay` hours. NaN for groups that are not `wanted`."""
        return self._forecast(forecast_rate, wanted, confidence, horizon, delay)

    def _forecast(
        self,
        method: Callable[[Periods, Floats, float, Floats, Floats], Forecast],
        wanted: Flags,
        confidence: Floats,
        horizon: Floats,
        delay: float,
    ) -> Forecast:
        effective = self._as_poisson
        value, bound = np.full((2, len(wanted)), np.nan)
        which = np.flatnonzero(wanted & (effective.hours.sum(axis=1) > 0))
        for first in range(0, len(which), BATCH):
            rows = which[first : first + BATCH]
            found = method(
                effective.take(rows),
                self.today[rows],
                delay,
                horizon[rows],
                confidence[rows],
            )
            value[rows], bound[rows] = found.value, found.bound
        return Forecast(value, bound)


def measure_drift(
    history: History, detection: Detection, if_alike: Rate, hidden_rate: Rate
) -> Drift:
    """The exposure is scaled to that of `hidden_rate`, which the whole likelihood has found."""
    grid = yearly_grid(history, detection)
    periods = count_by_period(history, detection, grid)
    is_unfinished = grid.stop < history.shown[1]
    left_out = np.zeros(len(history.groups))
    if is_unfinished.any():
        stop = np.full(len(left_out), history.shown[1])
        rest = replace(grid, origin=grid.stop, start=grid.stop, stop=stop, periods=1)
        left_out = count_by_period(history, detection, rest).hours[:, 0] * is_unfinished
    scale = ratio(hidden_rate.hours, periods.hours.sum(axis=1) + left_out, 0.0)
    return Drift(
        periods=replace(periods, hours=periods.hours * scale[:, None]),
        # A trend is not carried through quiet time that was left out.
        today=np.where(left_out > 0, grid.stop, history.shown[1]),
        dispersion_if_alike=if_alike.dispersion,
        dispersion=hidden_rate.dispersion,
    )
