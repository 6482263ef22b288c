"""Is the failure intensity of repairable assets constant? Trend, growth and cumulative failures."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import betainc, ndtr, ndtri, xlogy

from estimation.arrays import Flags, Floats, Indices, ratio, total
from estimation.measures.evidence import Measure, finite, first_reason
from estimation.measures.population import SIGNIFICANCE
from estimation.messages import Message, message, plural

FEWEST_FAILURES = 4
# The recent time is tested anew with every import, so its level is strict.
SURGE_LEVEL = 0.001
SHAPE_RANGE = (0.02, 50.0)


@dataclass(frozen=True, eq=False)
class Recurrence:
    """Assets observed from `start` to `end`, and the times of their failures, on one time scale."""

    group: Indices
    start: Floats
    end: Floats
    asset: Indices
    time: Floats
    groups: int

    def of_group(self, group: int) -> "Recurrence":
        is_member = self.group == group
        kept = is_member[self.asset]
        renumbered = (np.cumsum(is_member) - 1)[self.asset[kept]]
        start, end = self.start[is_member], self.end[is_member]
        return Recurrence(np.zeros(len(start), np.intp), start, end, renumbered, self.time[kept], 1)


@dataclass(frozen=True, eq=False)
class FailureTimes:
    """By failure of a `Recurrence`: when it may have happened, and when any such one could have."""

    earliest: Floats
    latest: Floats
    start: Floats
    end: Floats
    recent: Floats  # by group, as is the next: the length of the time that counts as recent
    dispersion: Floats  # the variance of a count over its mean

    @classmethod
    def as_logged(cls, data: Recurrence) -> "FailureTimes":
        """At known moments, with no time that counts as recent."""
        spans = data.start[data.asset], data.end[data.asset]
        return cls(data.time, data.time, *spans, np.zeros(data.groups), np.ones(data.groups))


@dataclass(frozen=True)
class Surge:
    """Far more failures in the last `hours` of the log than its earlier rate gives."""

    failures: int
    hours: float
    expected: float

    def sentence(self, group: str) -> Message:
        return plural(
            "{group} had {count:count} failure in the last {span:duration} of the log, where "
            "its earlier rate gives {expected:number}.",
            "{group} had {count:count} failures in the last {span:duration} of the log, where "
            "its earlier rate gives {expected:number}.",
            self.failures,
            group=group,
            span=self.hours,
            expected=self.expected,
        )


@dataclass(frozen=True)
class Trend:
    """One group's Laplace test and its Crow–AMSAA law: (t / scale) ** shape failures by time t."""

    direction: str  # rising, falling, none or unknown
    laplace: float | None
    p_value: float | None
    shape: Measure
    scale: float | None
    surge: Surge | None  # it makes the direction rising, whatever the Laplace test says
    rise_p_value: float  # one-sided: the lower of the two tests'

    def to_json(self) -> dict[str, object]:
        return {
            "direction": self.direction,
            "laplace": self.laplace,
            "p_value": self.p_value,
            "crow_amsaa": {"shape": self.shape.to_json(), "scale": self.scale},
        }


@dataclass(frozen=True, eq=False)
class CumulativeFailures:
    """The mean number of failures of one asset up to each time, with two-sided bounds."""

    time: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    at_risk: Floats

    def to_json(self) -> list[dict[str, float]]:
        keys = ("time", "value", "lower", "upper", "n")
        rows = np.column_stack([self.time, self.mean, self.lower, self.upper, self.at_risk])
        return [dict(zip(keys, row, strict=True)) for row in rows.tolist()]


def find_trends(
    data: Recurrence, confidence: float, times: FailureTimes | None = None
) -> list[Trend]:
    """The one test of a rising rate, and the power-law fit (Crow, 1974), for every group.

    The Laplace test compares each failure with the middle of its own asset's span, so assets that
    differ make no trend. Its variance grows when failures come in bursts. A failure whose moment is
    unknown stands at the middle of its gap, which at a constant rate has the same mean.
    """
    times = times or FailureTimes.as_logged(data)
    group, length = data.group[data.asset], times.end - times.start
    offset = (times.earliest + times.latest - times.start - times.end) / 2
    failures = total(group, 1.0, data.groups)
    by_asset = total(data.asset, offset, len(data.group))
    spans = total(data.asset, length**2 / 12, len(data.group))
    variance, shift = (
        total(data.group, spans, data.groups),
        total(data.group, by_asset, data.groups),
    )
    residual = by_asset - spans * ratio(shift, variance, 0.0)[data.group]
    laplace = ratio(
        shift, np.sqrt(np.maximum(variance, total(data.group, residual**2, data.groups)))
    )
    enough = (failures >= FEWEST_FAILURES) & np.isfinite(laplace)
    laplace = np.where(enough, laplace, np.nan)
    p_value = 2 * ndtr(-np.abs(laplace))
    shape, scale, error = _power_law(data, failures, enough)
    spread = np.exp(np.minimum(ndtri((1 + confidence) / 2) * error, 50))
    recent, expected, by_chance = _recent_failures(group, times, failures)
    has_surge = enough & (by_chance < SURGE_LEVEL)
    direction = np.select(
        [~enough, has_surge, p_value >= SIGNIFICANCE, laplace > 0],
        ["unknown", "rising", "none", "rising"],
        "falling",
    )
    too_few = plural(
        "A trend needs {count:count} failure.",
        "A trend needs {count:count} failures.",
        FEWEST_FAILURES,
    )
    reason = first_reason((enough, message("No power law fits these times.")), otherwise=too_few)
    return [
        Trend(
            str(direction[i]),
            finite(laplace[i]),
            finite(p_value[i]),
            Measure(
                finite(shape[i]),
                finite(shape[i] / spread[i]),
                finite(shape[i] * spread[i]),
                int(failures[i]),
                None if np.isfinite(shape[i] * spread[i]) else reason[i],
            ),
            finite(scale[i]),
            Surge(round(recent[i]), times.recent[i], expected[i]) if has_surge[i] else None,
            float(np.fmin(ndtr(-laplace[i]), by_chance[i])),
        )
        for i in range(data.groups)
    ]


def _recent_failures(
    group: Indices, times: FailureTimes, failures: Floats
) -> tuple[Floats, Floats, Floats]:
    """By group: the recent failures, those that the earlier rate gives, and the p-value.

    It is the exact test of two Poisson rates: given their number, the failures of a constant rate
    fall in the recent time binomially. One with a gap counts by the recent share of that gap.
    """
    groups, last = len(failures), np.full(len(failures), -np.inf)
    np.maximum.at(last, group, times.end)
    cut = (last - times.recent)[group]

    def share_after_cut(first: Floats, last: Floats) -> Floats:
        return np.where(last > first, ratio(last - cut, last - first, 0.0).clip(0, 1), last > cut)

    recent = total(group, share_after_cut(times.earliest, times.latest), groups)
    share = ratio(total(group, share_after_cut(times.start, times.end), groups), failures, 0.0)
    earlier, factor = np.maximum(failures - recent, 0), times.dispersion
    chance = betainc(np.maximum(recent, 1) / factor, earlier / factor + 1, share)
    is_testable = (recent > 0) & (share > 0) & (share < 1)
    return recent, earlier * ratio(share, 1 - share), np.where(is_testable, chance, 1.0)


def _power_law(data: Recurrence, failures: Floats, wanted: Flags) -> tuple[Floats, Floats, Floats]:
    """Maximum-likelihood shape and scale, and the standard error of the log shape."""
    longest = np.zeros(data.groups)
    np.maximum.at(longest, data.group, data.end)
    start, end = (ratio(time, longest[data.group], 0.0) for time in (data.start, data.end))
    group = data.group[data.asset]
    # A failure at the very start, where a default window begins, has no logarithm.
    usable = data.time > 0
    count = total(group, usable, data.groups)
    log_times = total(
        group[usable], np.log(data.time[usable] / longest[group[usable]]), data.groups
    )

    def exposure(shape: Floats) -> Floats:
        return total(data.group, end ** shape[data.group] - start ** shape[data.group], data.groups)

    def score(shape: Floats) -> Floats:
        power = shape[data.group]
        slope = total(data.group, xlogy(end**power, end) - xlogy(start**power, start), data.groups)
        return count + shape * (log_times - count * ratio(slope, exposure(shape)))

    def at(log_shape: Floats, which: Indices) -> Floats:
        shape = np.ones(data.groups)
        shape[which] = np.exp(log_shape)
        return score(shape)[which]

    shape = np.full(data.groups, np.nan)
    if len(which := np.flatnonzero(wanted & (count > 0) & (failures > 0))):
        result = find_root(
            at, tuple(np.log(SHAPE_RANGE)), args=(which,), tolerances={"xatol": 1e-10}
        )
        shape[which] = np.where(result.success, np.exp(result.x), np.nan)
    information = (score(shape * 0.9999) - score(shape * 1.0001)) / 2e-4
    with np.errstate(over="ignore"):
        scale = longest * ratio(exposure(shape), count) ** (1 / shape)
    return shape, scale, np.sqrt(ratio(1, information))


def cumulative_failures(
    data: Recurrence, confidence: float, points: int = 200
) -> CumulativeFailures:
    """The mean cumulative function of one group, at up to `points` of its failure times.

    The variance is the robust one of Lawless and Nadeau (1995), which allows for assets that
    differ; with fewer than ten assets it is never taken below the Poisson one. lifelines'
    Nelson–Aalen estimator has only the variance for independent lives.
    """
    times, slot = np.unique(data.time, return_inverse=True)
    entered = np.searchsorted(np.sort(data.start), times, side="right")
    at_risk = np.maximum(entered - np.searchsorted(np.sort(data.end), times, side="left"), 1.0)
    step = np.bincount(slot, minlength=len(times)) / at_risk
    shown = np.unique(np.linspace(0, len(times) - 1, min(points, len(times))).round().astype(int))
    due = np.append(0, np.cumsum(step / at_risk))
    first, last = np.searchsorted(times, data.start), np.searchsorted(times, data.end, side="right")
    stage = np.searchsorted(shown, slot)
    order = np.argsort(stage, kind="stable")
    edges = np.searchsorted(stage[order], np.arange(len(shown) + 1))
    own, variance = np.zeros(len(data.start)), np.zeros(len(shown))
    for place, index in enumerate(shown):
        new = order[edges[place] : edges[place + 1]]
        np.add.at(own, data.asset[new], 1 / at_risk[slot[new]])
        expected = due[np.minimum(last, index + 1)] - due[np.minimum(first, index + 1)]
        variance[place] = np.sum((own - expected) ** 2)
    if len(data.start) < 10:
        variance = np.maximum(variance, due[shown + 1])
    mean = np.cumsum(step)[shown]
    spread = np.exp(ndtri((1 + confidence) / 2) * np.sqrt(variance) / mean)
    return CumulativeFailures(times[shown], mean, mean / spread, mean * spread, at_risk[shown])
