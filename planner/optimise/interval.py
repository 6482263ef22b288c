"""The longest interval that meets a target, for many curves at once.

The search works on logarithms, where these curves are nearly straight. SciPy's elementwise
solvers are not used: importing them takes longer than a whole `checkplan interval` may.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Flags, Floats
from estimation.errors import CheckplanError, InputError

Curve = Callable[[Floats], Floats]

_LIMIT_TOLERANCE = 1e-11  # relative, in the interval
_BEST_TOLERANCE = 1e-5  # the curve is flat there, so its value has twice as many digits
_NOISE = 1e-12  # relative differences below this are rounding on a plateau
_MOST_STEPS = 200
_GOLDEN = 0.381966


@dataclass(frozen=True, eq=False)
class IntervalSearch:
    """For each curve, how long the interval may be, or how near it comes to the target."""

    feasible: Flags
    limit: Floats  # hours; meets the target; inf if `longest` does; 0 where not feasible
    best_interval: Floats  # hours; the minimum where not feasible, else just a good interval
    least_unavailability: Floats  # at `best_interval`


def longest_interval(
    unavailability: Curve,
    target: ArrayLike,
    shortest: ArrayLike,
    longest: ArrayLike,
    scan_points: int = 7,
) -> IntervalSearch:
    """The upper crossing of each target between `shortest` and `longest` hours.

    `unavailability` maps n intervals to n unavailabilities, each on its own curve, which is
    U-shaped or monotone. It is never called outside the limits. The search begins with
    `scan_points` intervals evenly spaced in their logarithm; a very wide range wants more.
    """
    goal, low, high = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(given, dtype=float)) for given in (target, shortest, longest))
    )
    if not np.all((low > 0) & (low <= high) & (high < np.inf)):
        raise InputError("The shortest interval must be above 0 and no longer than the longest.")

    def curve(hours: Floats) -> Floats:
        values = np.asarray(unavailability(hours))
        if np.isnan(values).any():
            raise CheckplanError("The model gave no unavailability for an interval in the search.")
        return values

    scan = np.clip(np.geomspace(low, high, scan_points), low, high)
    values = np.array([curve(hours) for hours in scan])
    best, least = _minimum(curve, scan, values, goal)
    unlimited = values[-1] <= goal
    feasible = (values <= goal).any(axis=0) | (least <= goal)

    # The bracket: the last point known to meet the target, and the next point of the scan.
    last = scan_points - 1 - np.argmax(values[::-1] <= goal, axis=0)
    scanned = _pick(values, last) <= goal
    good = np.where(scanned, _pick(scan, last), best)
    at_good = np.where(scanned, _pick(values, last), least)
    following = np.minimum((scan <= good).sum(axis=0), scan_points - 1)
    bad = np.where(feasible & ~unlimited, _pick(scan, following), good)
    limit = _crossing(curve, goal, good, at_good, bad, _pick(values, following))
    # Of equally good intervals, the longest is the cheapest.
    best, least = np.where(values[-1] <= least * (1 + _NOISE), (high, values[-1]), (best, least))
    return IntervalSearch(feasible, np.where(unlimited, np.inf, limit * feasible), best, least)


def _minimum(curve: Curve, scan: Floats, values: Floats, goal: Floats) -> tuple[Floats, Floats]:
    """Close in on each minimum by parabolas and golden sections, until it meets the goal."""
    # On a plateau take the first point, since a dip can only lie before it.
    middle = np.argmax(values <= values.min(axis=0) * (1 + _NOISE), axis=0)
    around = np.clip([middle - 1, middle, middle + 1], 0, len(scan) - 1)
    left, best, right = np.take_along_axis(scan, around, 0)
    at_left, least, at_right = np.take_along_axis(values, around, 0)
    earlier = previous = np.full(best.shape, np.inf)
    for _ in range(_MOST_STEPS):
        below, above = np.log(best / left), np.log(right / best)
        width = below + above
        active = (least > goal) & (width > 3 * _BEST_TOLERANCE)
        if not active.any():
            break
        rise_left, rise_right = _log_ratio(at_left, least), _log_ratio(at_right, least)
        bend = rise_left * above + rise_right * below
        vertex = (rise_left * above**2 - rise_right * below**2) / np.where(bend > 0, 2 * bend, 1)
        wider = np.where(above > below, above, -below)
        step = np.where((bend > 0) & (width < earlier / 2), vertex, _GOLDEN * wider)
        # At an end of the range, one small step shows whether the curve turns at all.
        small = (abs(step) < _BEST_TOLERANCE) | (below * above == 0)
        step = np.where(small, np.sign(wider) * _BEST_TOLERANCE, step)
        earlier, previous = previous, width
        trial = np.clip(best * np.exp(step * active), left, right)
        value = curve(trial)
        better = active & (value < least * (1 - _NOISE))
        edge, at_edge = np.where(better, best, trial), np.where(better, least, value)
        moves_left = active & (better == (step > 0))
        moves_right = active & ~moves_left
        left, at_left = np.where(moves_left, (edge, at_edge), (left, at_left))
        right, at_right = np.where(moves_right, (edge, at_edge), (right, at_right))
        best, least = np.where(better, (trial, value), (best, least))
    return best, least


def _crossing(
    curve: Curve, goal: Floats, good: Floats, at_good: Floats, bad: Floats, at_bad: Floats
) -> Floats:
    """Narrow each bracket by Anderson and Björck's false position; give its safe end."""
    under, over = _log_ratio(at_good, goal), _log_ratio(at_bad, goal)
    met_before = np.zeros(good.shape, dtype=bool)
    for count in range(_MOST_STEPS):
        width = np.log(bad / good)
        active = width > _LIMIT_TOLERANCE
        if not active.any():
            break
        # Bisection now and then bounds the work on a curve with steps or plateaus.
        share = 0.5 if count > 7 and count % 2 else -under / np.maximum(over - under, 1e-300)
        margin = _LIMIT_TOLERANCE / 2
        step = np.minimum(np.maximum(share * width, margin), width - margin)
        trial = np.minimum(good * np.exp(step * active), bad)
        value = curve(trial)
        met = value <= goal
        excess = _log_ratio(value, goal)
        replaced = np.where(met, under, over)
        damping = 1 - excess / np.where(replaced == 0, 1.0, replaced)
        damping = np.where((met == met_before) & (count > 0), np.clip(damping, 0.1, 1), 1.0)
        good, bad = np.where(met & active, trial, good), np.where(met | ~active, bad, trial)
        under, over = np.where(met, excess, under * damping), np.where(met, over * damping, excess)
        met_before = met
    return good


def _log_ratio(values: Floats, reference: Floats) -> Floats:
    return np.log(np.clip(values, 1e-150, 1e150) / np.clip(reference, 1e-150, 1e150))


def _pick(rows: Floats, index: ArrayLike) -> Floats:
    return np.take_along_axis(rows, np.asarray(index)[None], 0).squeeze(0)
