"""Mean unavailability over the coming years, for ageing assets of given ages.

Each asset is sound and freshly checked at the start. Its present life is followed through
short cells with a constant hazard in each; what comes after its first restoration follows from
the renewal equation of a new asset. A restoration takes exactly its mean time.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.ageing.long_run import Life
from planner.models.item.parameters import Item, positive_hours
from planner.models.item.restart import begun_sound, span

_MOST_INTERVALS = 500_000
_MOST_RENEWAL_STEPS = 2048
_ENTRIES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class _Life:
    """The time up to the first restoration, as (asset, step); a step is a cell or a check."""

    down: Floats  # hours down in the step
    restorations: Floats  # probability that the step leads to the restoration


def horizon_unavailability(
    item: Item, interval: float, life: Life, ages: ArrayLike, horizon: float, cells: int = 96
) -> Floats:
    """Mean unavailability over the next `horizon` hours, for each of `ages` in hours.

    The item's fields are numbers, and `life` takes the place of its hidden rate. The horizon
    is cut into at least `cells` cells; the error falls with the square of their number.
    """
    interval, horizon = float(positive_hours(interval)), float(positive_hours(horizon, "horizon"))
    given = np.asarray(ages, dtype=float)
    if not np.all((given >= 0) & (given < math.inf)):
        raise InputError(message("An age must be finite and not negative."))
    lengths, is_check, spacing = _steps(item, interval, horizon, cells)
    ends = np.cumsum(lengths)
    restored_at = np.where(is_check, ends, ends - lengths / 2)

    new = _first_life(item, life, np.zeros(1), lengths, is_check)
    times = spacing * np.arange(math.ceil(horizon / spacing) + 2, dtype=float)
    down_when_new = _renewed(item, new, ends, restored_at, times)
    remaining = np.maximum(horizon - restored_at, 0)
    afterwards = np.minimum(remaining, item.restore_time) + np.interp(
        remaining - item.restore_time, times, down_when_new
    )
    within = np.clip((horizon - ends + lengths) / np.where(lengths > 0, lengths, 1.0), 0, 1)

    distinct, back = np.unique(given, return_inverse=True)
    down = np.empty(distinct.size)
    at_once = max(_ENTRIES_AT_ONCE // is_check.size, 1)
    for first in range(0, distinct.size, at_once):
        present = _first_life(item, life, distinct[first : first + at_once], lengths, is_check)
        down[first : first + at_once] = present.down @ within + present.restorations @ afterwards
    return np.minimum(down / horizon, 1.0)[back].reshape(given.shape)


def _steps(item: Item, interval: float, horizon: float, cells: int) -> tuple[Floats, Flags, float]:
    """Lengths of the cells and checks that fill the horizon, and the renewal equation's step."""
    period = interval + float(item.check_time)
    if horizon / period > _MOST_INTERVALS:
        raise InputError(
            message(
                "The horizon holds more than {most_intervals:count} intervals.",
                most_intervals=_MOST_INTERVALS,
            )
        )
    service = min(interval, horizon)
    count = max(math.ceil(cells * service / horizon), 4 if horizon < 256 * period else 1)
    one_period = np.append(np.full(count, service / count), item.check_time)
    lengths = np.tile(one_period, math.ceil(horizon / period))
    is_check = np.arange(lengths.size) % (count + 1) == count
    # A new asset's hazard may start at infinity, so the first cell is halved again and again.
    halves = lengths[0] * 0.5 ** np.array([8, *range(8, 0, -1)])
    spacing = max(
        (period if horizon > interval else horizon) / count, horizon / _MOST_RENEWAL_STEPS
    )
    return np.append(halves, lengths[1:]), np.append(np.zeros(8, dtype=bool), is_check), spacing


def _first_life(item: Item, life: Life, ages: Floats, lengths: Floats, is_check: Flags) -> _Life:
    cell = lengths[~is_check, None]
    edges = ages + np.append(0, np.cumsum(cell))[:, None]
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        hazard = -np.diff(life.logsf(edges), axis=0)
    # Past the end of the distribution's tail, the asset fails at once.
    hazard = np.clip(np.where(np.isnan(hazard), np.inf, hazard), 0, 1e9)
    stretch = begun_sound(replace(item, hidden_rate=hazard / cell), cell)

    def by_step(in_cells: float | Floats, in_checks: float | Floats) -> Floats:
        table = np.empty((is_check.size, ages.size))
        table[~is_check], table[is_check] = in_cells, in_checks
        return table

    sound = np.ones((is_check.size, ages.size))
    np.cumprod(by_step(stretch.sound, 1 - item.false_alarm)[:-1], axis=0, out=sound[1:])
    stays_hidden = np.where(is_check, item.miss, np.exp(-item.demand_rate * lengths))
    failing = sound * by_step(stretch.failed, 0.0)
    failed = np.zeros_like(sound)
    for step in range(is_check.size - 1):
        failed[step + 1] = failed[step] * stays_hidden[step] + failing[step]
    down = sound * by_step(stretch.hidden_hours, item.check_time)
    down += failed * by_step(span(item.demand_rate, cell), item.check_time)
    ended = sound * by_step(stretch.spoilt - stretch.failed, item.false_alarm)
    ended += failed * (1 - stays_hidden)[:, None]
    return _Life(down.T, ended.T)


def _renewed(item: Item, new: _Life, ends: Floats, restored_at: Floats, times: Floats) -> Floats:
    """Expected hours down by each of the evenly spaced `times`, for an asset that starts new."""
    chances = new.restorations[0]
    begun = np.cumsum(chances)
    # Hours since the restoration began, less those since it ended, are hours spent in it.
    knots = np.append(restored_at, restored_at[-1] + times[-1])
    since = np.append(0, np.cumsum(begun * np.diff(knots)))
    restoring = np.interp(times, knots, since) - np.interp(times - item.restore_time, knots, since)
    first = np.interp(times, np.append(0, ends), np.append(0, np.cumsum(new.down[0]))) + restoring

    # Each restart is shared between its two neighbours on the grid, which keeps its mean.
    place = np.minimum((restored_at + item.restore_time) / times[1], times.size)
    below = place.astype(int)
    restarts = np.bincount(below, chances * (1 - place % 1), times.size + 2)
    restarts += np.bincount(below + 1, chances * (place % 1), times.size + 2)
    return lfilter([1.0], np.append(1 - restarts[0], -restarts[1 : times.size]), first)
