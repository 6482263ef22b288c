"""Newton's method for many two-parameter likelihoods at once, and their profile bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, Indices, ratio
from estimation.fits.families import Jet

Objective = Callable[[Floats, Indices], Jet]
Offset = Callable[[Floats], Floats]

MOST_STEPS = 200
SMALLEST_SHAPE = 1e-3
LONGEST_LOG_TIME = 600.0
# A bound further than a factor e**80 from its estimate is no bound.
FARTHEST_BOUND = 80.0


@dataclass(frozen=True, eq=False)
class Peak:
    """Where each group's likelihood is greatest, and its jet there."""

    position: Floats
    jet: Jet
    is_found: Flags

    def variances(self, has_shape: bool) -> Floats:
        """Variance of the location, their covariance, and variance of the log shape."""
        first, mixed, second = -self.jet[3:]
        if not has_shape:
            return np.array([ratio(1, first), 0 * first, 0 * first])
        return ratio([second, -mixed, first], first * second - mixed**2)


def maximise(
    objective: Objective,
    start: Floats,
    which: Indices,
    free: tuple[bool, bool],
    largest_shape: float,
    tolerance: float = 1e-11,
    most_steps: int = MOST_STEPS,
) -> Peak:
    """Climb from `start` until a step would gain less than `tolerance`; halve steps that fall."""
    position, jet = start.copy(), objective(start, which)
    is_found, reach = np.zeros(len(which), bool), np.ones(len(which))
    active = np.flatnonzero(np.isfinite(jet).all(axis=0))
    for _ in range(most_steps):
        step, is_concave = _newton_step(jet[:, active], free)
        gain = (step * jet[1:3, active]).sum(axis=0) / 2
        noise = 1e-13 * np.abs(jet[0, active])
        is_stuck = reach[active] < 1e-6
        is_done = (gain < tolerance + noise) | (is_stuck & (gain < 1e-6))
        is_found[active[is_done & is_concave]] = True
        location, log_shape = position[:, active]
        is_lost = (np.abs(location) > LONGEST_LOG_TIME) | (log_shape > np.log(largest_shape))
        going = ~(is_done | is_stuck | is_lost | (log_shape < np.log(SMALLEST_SHAPE)))
        active, step, noise = active[going], step[:, going], noise[going]
        if not len(active):
            break
        longest = np.maximum(
            np.abs(step[0]) / (3 + 3 * np.exp(-position[1, active])), np.abs(step[1])
        )
        trial = position[:, active] + step * reach[active] / np.maximum(longest, 1)
        reached = objective(trial, which[active])
        rose = np.isfinite(reached).all(axis=0) & (reached[0] > jet[0, active] - noise / 10)
        position[:, active[rose]], jet[:, active[rose]] = trial[:, rose], reached[:, rose]
        reach[active] = np.where(rose, np.minimum(4 * reach[active], 1), reach[active] / 3)
    return Peak(position, jet, is_found)


def _newton_step(jet: Jet, free: tuple[bool, bool]) -> tuple[Floats, Flags]:
    """The Newton step; where the surface is not concave, one that still goes uphill."""
    gradient = jet[1:3] * np.array(free)[:, None]
    first, second = np.where(free[0], -jet[3], 1), np.where(free[1], -jet[5], 1)
    with np.errstate(all="ignore"):
        size = np.sqrt(np.maximum(np.abs([first, second]), 1e-200))
        coupling = -jet[4] * all(free) / size[0] / size[1]
        is_concave = (first > 0) & (second > 0) & (np.abs(coupling) < 1)
        coupling = np.where(is_concave, coupling, np.clip(coupling, -0.9, 0.9))
        scaled = gradient / size
        step = (scaled - coupling * scaled[::-1]) / (1 - coupling**2) / size
    return np.nan_to_num(step, posinf=1e100, neginf=-1e100), is_concave


def _slopes(offset: Offset, log_shape: Floats) -> tuple[Floats, Floats, Floats]:
    step = 1e-4
    value, up, down = (offset(log_shape + shift) for shift in (0, step, -step))
    return value, (up - down) / (2 * step), (up - 2 * value + down) / step**2


def _shifted(objective: Objective, offset: Offset) -> Objective:
    """The objective with location + offset(log shape) as its first coordinate."""

    def shifted(position: Floats, which: Indices) -> Jet:
        value, slope, curvature = _slopes(offset, position[1])
        jet = objective(np.array([position[0] - value, position[1]]), which)
        jet[2] -= slope * jet[1]
        jet[5] += slope * (slope * jet[3] - 2 * jet[4]) - curvature * jet[1]
        jet[4] -= slope * jet[3]
        return jet

    return shifted


@np.errstate(all="ignore")  # trials far from the peak may overflow; they are then not taken
def profile_bounds(
    objective: Objective,
    position: Floats,
    which: Indices,
    offset: Offset | None,
    deviate: Floats | float,
    has_shape: bool,
    largest_shape: float,
    sides: tuple[int, ...] = (-1, 1),
) -> list[Floats]:
    """Likelihood-ratio bounds on location + offset(log shape), or with no offset on the log shape.

    At a bound, the greatest log-likelihood is `deviate`² / 2 below the peak at `position`
    (the profile likelihood). NaN where the likelihood never falls that far.
    `sides` asks for the lower bound (-1), the upper (1) or both.
    """
    held, other = (1, 0) if offset is None else (0, 1)
    if offset is not None:
        objective = _shifted(objective, offset)
        position = np.array([position[0] + _slopes(offset, position[1])[0], position[1]])
    peak = Peak(position, objective(position, which), np.ones(len(which), bool))
    free = (held == 1, held == 0 and has_shape)
    deviates = np.broadcast_to(deviate, len(which))
    error = np.sqrt(np.abs(peak.variances(has_shape)[2 * held]))

    def bound(side: int) -> Floats:
        found = np.full(len(which), np.nan)
        distance = np.minimum(deviates * error, 2.0)
        inside, outside = np.zeros(len(which)), np.full(len(which), np.inf)
        anchor, anchor_jet = position.copy(), peak.jet.copy()
        active = np.flatnonzero(np.isfinite(distance))
        for _ in range(30):
            if not len(active):
                break
            trial = anchor[:, active]
            moved = position[held, active] + side * distance[active] - trial[held]
            # Follow the ridge from the last point that was inside the bound.
            lean = ratio(anchor_jet[4, active], -anchor_jet[3 + 2 * other, active], 0.0)
            trial[held] += moved
            trial[other] += any(free) * (
                np.clip(lean * moved, -2, 2) if held == 0 else lean * moved
            )
            ridge = maximise(objective, trial, which[active], free, largest_shape, 1e-3, 15)
            # The last, small step up to the ridge is taken on paper.
            step = ridge.is_found * _newton_step(ridge.jet, free)[0][other]
            height = ridge.jet[0] + step * ridge.jet[1 + other] / 2
            root = np.sqrt(2 * np.maximum(peak.jet[0, active] - height, 0))
            root_slope = -side * (ridge.jet[1 + held] + step * ridge.jet[4]) / root
            newton = distance[active] + (deviates[active] - root) / root_slope
            is_inside = root < deviates[active]
            inside[active[is_inside]] = distance[active[is_inside]]
            anchor[:, active[is_inside]] = ridge.position[:, is_inside]
            anchor_jet[:, active[is_inside]] = ridge.jet[:, is_inside]
            is_outside = ~is_inside & ridge.is_found
            outside[active[is_outside]] = distance[active[is_outside]]
            is_done = (
                (np.abs(root - deviates[active]) < 1e-2) & ridge.is_found & np.isfinite(newton)
            )
            found[active[is_done]] = newton[is_done]
            low, high = inside[active], np.minimum(outside[active], 3 * distance[active])
            # A ridge that was not found says nothing, so come at it again from nearer.
            high = np.where(is_inside | is_outside, high, distance[active])
            is_sound = (newton > low) & (newton < high) & ridge.is_found
            distance[active] = np.where(is_sound, newton, (low + high) / 2)
            active = active[~is_done & (low < FARTHEST_BOUND) & (high - low > 1e-9 * high)]
        bound: Floats = position[held] + side * found
        return bound

    return [bound(side) for side in sides]
