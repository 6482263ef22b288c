"""One item whose hidden failures follow any life distribution, in the long run.

A check does not renew a sound item; a restoration does, also after a false alarm. The item
does not age while it is out for a check. The clock is the restart clock.
"""

import math
from dataclasses import fields
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.averaging import UNIT_POINTS, UNIT_WEIGHTS
from planner.models.item.parameters import Item, Performance, positive_hours
from planner.models.item.restart import Stretch, renewal_performance, span

# Later intervals are so alike that their sum is an integral (Euler-Maclaurin).
_SUMMED_INTERVALS = 1024


class Life(Protocol):
    """What is used of a frozen SciPy distribution of lives, in hours."""

    def pdf(self, x: Any, /) -> Any: ...
    def cdf(self, x: Any, /) -> Any: ...
    def sf(self, x: Any, /) -> Any: ...
    def logsf(self, x: Any, /) -> Any: ...
    def ppf(self, q: Any, /) -> Any: ...
    def isf(self, q: Any, /) -> Any: ...


def ageing_performance(item: Item, interval: ArrayLike, life: Life) -> Performance:
    """Long-run means with `life` in place of the item's hidden rate, which is not read.

    `interval` broadcasts with the item's fields; `life` is one distribution.
    """
    *columns, hours = np.broadcast_arrays(*item.values(), positive_hours(interval))
    cycles = [
        cycle_stretch(Item(*(column[index] for column in columns)), float(hours[index]), life)
        for index in np.ndindex(hours.shape)
    ]
    stretch = Stretch(
        *(
            np.reshape([getattr(cycle, field.name) for cycle in cycles], hours.shape)
            for field in fields(Stretch)
        )
    )
    return renewal_performance(Item(*columns), hours, stretch)


def cycle_stretch(item: Item, interval: float, life: Life, until: float | None = None) -> Stretch:
    """The sum over all intervals that a new item begins sound, each cut `until` hours into it."""
    until = interval if until is None else until
    # Far tails overflow on their way to a density of 0.
    with np.errstate(over="ignore", divide="ignore"):
        ages = _landmarks(life, until)
        counts, count_weights = _intervals(item, interval, ages)
        number, offset, weight = _nodes(item, interval, until, ages, counts, count_weights)
        age = number * interval + offset
        weight = weight * _undisturbed(item, interval, number, offset)
        # Past the last landmark nothing is left, and SciPy's density may be 0 times infinity.
        weight, age = weight * (age < ages[-1]), np.minimum(age, ages[-1])
        up = np.sum(weight * life.sf(age))
        failing = weight * life.pdf(age)
        ends = count_weights * _undisturbed(item, interval, counts, until)
        sound = np.sum(ends * life.sf(counts * interval + until))
    return Stretch(
        sound=sound,
        failed=np.sum(failing * np.exp(-item.demand_rate * (until - offset))),
        spoilt=failing.sum() + item.revealed_rate * up,
        up_hours=up,
        hidden_hours=np.sum(failing * span(item.demand_rate, until - offset)),
        hidden_failures=failing.sum(),
    )


def _landmarks(life: Life, first_stretch: float) -> Floats:
    """Ages between which the density is smooth: doublings, and quantiles for steep laws."""
    tails = np.exp(-np.arange(0.5, 70))
    early = max(float(life.cdf(first_stretch)), 1e-200) * tails[:32]
    quantiles = np.concatenate([life.ppf(tails[:32]), life.ppf(early), life.isf(tails)])
    oldest = float(np.max(quantiles))
    if not 0 < oldest < 1e250 or life.cdf(1e-280) > 1e-12:
        raise InputError(message("The life distribution is spread too widely to compute with."))
    youngest = max(min(float(quantiles.min()), first_stretch), 1e-280)
    doublings = np.geomspace(youngest, oldest, int(math.log2(oldest) - math.log2(youngest)) + 2)
    return np.union1d(quantiles[quantiles > youngest], doublings)


def _intervals(item: Item, interval: float, ages: Floats) -> tuple[Floats, Floats]:
    """Interval numbers from 0, and weights with which they add up to the whole cycle."""
    last = ages[-1] / interval
    decay = item.revealed_rate * interval + item.false_alarm
    if decay > 0:
        last = min(last, 70 / decay)
    if last < _SUMMED_INTERVALS:
        counts = np.arange(math.floor(last) + 1.0)
        return counts, np.ones_like(counts)
    first = _SUMMED_INTERVALS - 0.5
    doublings = np.geomspace(first, last, int(math.log2(last / first)) + 2)
    later, later_weights = _gauss(np.union1d(np.clip(ages / interval, first, last), doublings))
    weights = np.ones(_SUMMED_INTERVALS + 1)
    weights[-2:] = 23 / 24, 1 / 24  # the end correction of the midpoint rule
    return np.append(np.arange(weights.size), later), np.append(weights, later_weights)


def _nodes(
    item: Item, interval: float, until: float, ages: Floats, counts: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Quadrature over the cycle: each node's interval number, hours into it, and weight."""
    scales = 2.0 ** np.arange(6)
    edges = [np.array([0, until])]
    if item.revealed_rate * until > 1:
        edges.append(scales / item.revealed_rate)
    if item.demand_rate * until > 1:
        edges.append(until - scales / item.demand_rate)
    plain = np.unique(np.clip(np.concatenate(edges), 0, until))
    # An early interval that holds a landmark is split there.
    holders = np.floor(ages / interval)
    split = np.isin(counts, holders[holders < _SUMMED_INTERVALS])
    offsets, shares = _gauss(plain)
    parts = [
        (
            np.repeat(counts[~split], offsets.size),
            np.tile(offsets, np.count_nonzero(~split)),
            np.outer(weights[~split], shares).ravel(),
        )
    ]
    for count, weight in zip(counts[split], weights[split], strict=True):
        inside = np.clip(ages[holders == count] - count * interval, 0, until)
        offsets, shares = _gauss(np.union1d(plain, inside))
        parts.append((np.full(offsets.size, count), offsets, weight * shares))
    number, offset, weight = map(np.concatenate, zip(*parts, strict=True))
    return number, offset, weight


def _undisturbed(item: Item, interval: float, number: Floats, offset: float | Floats) -> Floats:
    """Probability of no false alarm and no evident failure before that point of the cycle."""
    age = number * interval + offset
    passed = np.log1p(-item.false_alarm) if item.false_alarm < 1 else -800.0
    return np.exp(number * passed - item.revealed_rate * age)


def _gauss(edges: Floats) -> tuple[Floats, Floats]:
    lengths = np.diff(edges)[:, None]
    return (edges[:-1, None] + lengths * UNIT_POINTS).ravel(), (lengths * UNIT_WEIGHTS).ravel()
