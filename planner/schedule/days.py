"""Days, which count from the plan's first: that is day 0."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Indices
from estimation.history.window import moments_from
from estimation.study.evidence import FleetEvidence
from estimation.units import DAY

FAR = 10**8  # stands for never, in either direction


def whole_days(hours: Floats) -> Indices:
    """Rounded down, so that no gap exceeds its interval."""
    return np.floor(hours / DAY + 1e-9).astype(np.intp)


def as_dates(first_day: date, days: Indices) -> np.ndarray:
    dates = (np.datetime64(first_day) + days.astype("timedelta64[D]")).astype("datetime64[s]")
    return np.where(np.abs(days) >= FAR, np.datetime64("NaT", "s"), dates)


def months_later(first_day: date, days: Indices, months: Indices) -> Indices:
    """The same day of a later month, or that month's last."""
    dates = np.datetime64(first_day) + days.astype("timedelta64[D]")
    month = dates.astype("datetime64[M]")
    begins, next_begins = ((month + months + it).astype("datetime64[D]") for it in (0, 1))
    later = np.minimum(begins + (dates - month.astype("datetime64[D]")), next_begins - 1)
    return np.asarray((later - np.datetime64(first_day)).astype(np.intp))


@dataclass(frozen=True)
class Clock:
    """From hours since the window began to days on the plant's clocks."""

    evidence: FleetEvidence
    first_day: date

    def day_of(self, hours: Floats, unknown: int) -> Indices:
        moments = pd.DatetimeIndex(moments_from(self.evidence.window.start, hours))
        if zone := self.evidence.timezone:
            moments = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        count = moments.to_numpy().astype("datetime64[D]") - np.datetime64(self.first_day)
        return np.where(np.isnat(count), unknown, count.astype(np.intp))

    def limit_after(self, checked: Floats, interval: Floats, months: Indices) -> Indices:
        """The last day that an interval allows after a check; -FAR if either is unknown."""
        limit = self.day_of(checked + interval, -FAR)
        rows = np.flatnonzero((months > 0) & (limit > -FAR))
        limit[rows] = months_later(self.first_day, self.day_of(checked[rows], 0), months[rows])
        return limit
