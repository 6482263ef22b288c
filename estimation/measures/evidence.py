"""What a log says about a rate, a mean or a share, and the bounds that follow."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv, gammaincinv

from estimation.arrays import Columns, Flags, Floats, Indices, ratio, total
from estimation.errors import InputError
from estimation.messages import Message

# A few durations say little about their spread; this many exponential ones steady it.
SPREAD_PRIOR_COUNT = 2
SMALL_SAMPLE = 10

Reasons: TypeAlias = Message | NDArray[np.object_]  # one for all groups, or one for each


@dataclass(frozen=True)
class Measure:
    """One estimate with its two-sided bounds and its count; `reason` says why any is missing."""

    value: float | None
    lower: float | None
    upper: float | None
    n: int
    reason: Message | None = None

    def to_json(self) -> dict[str, object]:
        document = {"value": self.value, "lower": self.lower, "upper": self.upper, "n": self.n}
        return {**document, "reason": str(self.reason)} if self.reason else dict(document)


@dataclass(frozen=True, eq=False)
class Estimates:
    """One measure for every group; what is not finite is missing, for the group's `reason`."""

    value: Floats
    lower: Floats
    upper: Floats
    n: Floats
    reason: Reasons | None

    @cached_property
    def _rows(self) -> list[tuple[float | None, float | None, float | None, int]]:
        """Python's own numbers, which are far quicker to take one at a time."""
        columns = (map(finite, part.tolist()) for part in (self.value, self.lower, self.upper))
        return list(zip(*columns, np.nan_to_num(self.n).round().astype(int).tolist(), strict=True))

    def at(self, group: int) -> Measure:
        value, lower, upper, count = self._rows[group]
        reason = self.reason[group] if isinstance(self.reason, np.ndarray) else self.reason
        is_whole = None not in (value, lower, upper)
        return Measure(value, lower, upper, count, None if is_whole else reason)

    def reciprocal(self, reason: Reasons) -> "Estimates":
        """A mean time from a rate."""
        value, lower, upper = ratio(1, [self.value, self.upper, self.lower])
        return Estimates(value, lower, upper, self.n, reason)

    def complement(self) -> "Estimates":
        """Availability from unavailability."""
        return Estimates(1 - self.value, 1 - self.upper, 1 - self.lower, self.n, self.reason)

    def times(self, factor: Floats) -> "Estimates":
        return replace(
            self, value=self.value * factor, lower=self.lower * factor, upper=self.upper * factor
        )


def first_reason(*cases: tuple[Flags, Reasons], otherwise: Reasons) -> NDArray[np.object_]:
    """For each group, the reason of the first case that holds for it."""
    reasons = np.asarray(otherwise, object)
    for holds, reason in reversed(cases):
        reasons = np.where(holds, np.asarray(reason, object), reasons)
    return reasons


def checked_confidence(confidence: float) -> float:
    """The confidence of two-sided bounds, refused unless it is one."""
    if not 0 < confidence < 1:
        raise InputError(f"The confidence must lie between 0 and 1, such as 0.9, not {confidence}.")
    return confidence


def finite(number: float | np.floating) -> float | None:
    """A number for output: None where it is not finite."""
    return float(number) if math.isfinite(number) else None


class Evidence(Columns):
    """Data on one quantity for every group. Bounds are one-sided at the confidence given."""

    count: Floats

    @property
    def value(self) -> Floats:
        raise NotImplementedError

    def lower(self, confidence: ArrayLike) -> Floats:
        raise NotImplementedError

    def upper(self, confidence: ArrayLike) -> Floats:
        raise NotImplementedError

    def estimates(self, confidence: float, reason: Reasons | None = None) -> Estimates:
        """The value with two-sided bounds."""
        side = (1 + confidence) / 2
        return Estimates(self.value, self.lower(side), self.upper(side), self.count, reason)


@dataclass(frozen=True, eq=False)
class Rate(Evidence):
    """Events in hours of exposure: a constant rate per hour (GOST R 27.010, 6.2.4).

    The bounds are the chi-square ones for a fixed window, with 2r and 2r + 2 degrees of freedom.
    Where the count's variance is `dispersion` times the Poisson one, count and hours are both
    divided by it (quasi-likelihood).
    """

    count: Floats
    hours: Floats
    dispersion: Floats

    @property
    def value(self) -> Floats:
        return ratio(self.count, self.hours)

    def lower(self, confidence: ArrayLike) -> Floats:
        events = ratio(self.count, self.dispersion, 0.0)
        fewest = np.where(events > 0, gammaincinv(events, 1 - np.asarray(confidence)), 0.0)
        return ratio(fewest * self.dispersion, self.hours)

    def upper(self, confidence: ArrayLike) -> Floats:
        most = gammaincinv(ratio(self.count, self.dispersion, 0.0) + 1, np.asarray(confidence))
        return ratio(most * self.dispersion, self.hours)


@dataclass(frozen=True, eq=False)
class Mean(Evidence):
    """Total hours over the number of completed durations (GOST R 27.010, 6.4.19 to 6.4.23).

    Unfinished durations add their hours but not their count. The bounds take the durations as
    gamma-distributed with the observed spread, which is exact for exponential ones.
    """

    count: Floats
    hours: Floats
    spread: Floats  # the squared coefficient of variation

    @classmethod
    def of(cls, group: Indices, hours: Floats, groups: int, finished: ArrayLike = True) -> "Mean":
        """From durations, of which the unknown ones are NaN."""
        known = ~np.isnan(hours)
        done = np.broadcast_to(finished, hours.shape)[known]
        group, hours = group[known], hours[known]
        count, summed = total(group, done, groups), total(group, hours, groups)
        relative = ratio(hours, ratio(summed, count, 0.0)[group], 1.0)
        squares = total(group, (relative - done) ** 2, groups)
        freedom = np.maximum(count - 1, 0) + SPREAD_PRIOR_COUNT
        spread = (squares + SPREAD_PRIOR_COUNT) / freedom
        # A small sample tends to lack the long tail, so it counts as exponential at least.
        return cls(count, summed, np.maximum(spread, ratio(SMALL_SAMPLE, count, 1.0).clip(max=1)))

    @property
    def value(self) -> Floats:
        return ratio(self.hours, self.count)

    def lower(self, confidence: ArrayLike) -> Floats:
        return self._bound(np.asarray(confidence))

    def upper(self, confidence: ArrayLike) -> Floats:
        return self._bound(1 - np.asarray(confidence))

    def _bound(self, quantile: Floats) -> Floats:
        shape = np.maximum(self.count / self.spread, 1e-3)
        return self.value * ratio(shape, gammaincinv(shape, quantile))


@dataclass(frozen=True, eq=False)
class Share(Evidence):
    """Hits in `count` trials, with the exact bounds of Clopper and Pearson (1934)."""

    count: Floats
    hits: Floats

    @property
    def value(self) -> Floats:
        return ratio(self.hits, self.count)

    def lower(self, confidence: ArrayLike) -> Floats:
        return 1 - Share(self.count, self.count - self.hits).upper(confidence)

    def upper(self, confidence: ArrayLike) -> Floats:
        rest = self.count - self.hits
        most = np.where(rest > 0, betaincinv(self.hits + 1, rest, np.asarray(confidence)), 1.0)
        return np.where(self.count > 0, most, np.nan)
