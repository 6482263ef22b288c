"""What a fleet's calendar says of its coming hidden rate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Flags, Floats, Indices, ratio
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

    def coming_rate(
        self, wanted: Flags, confidence: Floats, horizon: Floats, delay: float
    ) -> Forecast:
        """Over a horizon that begins after `delay` hours. NaN for groups that are not `wanted`."""
        scale = self.dispersion_if_alike[:, None]
        effective = replace(
            self.periods,
            count=ratio(self.periods.count, scale, 0.0),
            hours=ratio(self.periods.hours, scale, 0.0),
        )
        value, bound = np.full((2, len(wanted)), np.nan)
        which = np.flatnonzero(wanted & (effective.hours.sum(axis=1) > 0))
        for first in range(0, len(which), BATCH):
            rows = which[first : first + BATCH]
            found = forecast_rate(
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
