"""The measures of GOST R 27.010 for an item whose distributions are given (6.2 to 6.4).

The item is new at time 0 and as new after each restoration. Any one unit of time will do.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.signal import fftconvolve

from estimation.arrays import Floats
from estimation.distributions import Distribution
from estimation.errors import InputError
from estimation.messages import message

FEWEST_STEPS, MOST_STEPS = 2**13, 2**20
STEPS_PER_SPREAD = 200


@dataclass(frozen=True)
class RenewalItem:
    """An item with a distribution of up times and, unless it is restored at once, of restorations.

    The renewal equations are solved on a grid and extrapolated to a step of zero; for smooth
    densities the result has about six digits.
    """

    life: Distribution
    restoration: Distribution | None = None

    @property
    def mttf(self) -> float:
        """MTTF, and for continuous operation also MOTBF and MUT (6.4.6, 6.4.8, 6.4.15)."""
        return float(self.life.mean())

    @property
    def mttr(self) -> float:
        """MTTR, and with no planned outages also MDT (6.4.21, 6.4.16)."""
        return 0.0 if self.restoration is None else float(self.restoration.mean())

    @property
    def restoration_variance(self) -> float:
        """The variance of the time to restore (6.4.19)."""
        return 0.0 if self.restoration is None else float(self.restoration.var())

    @property
    def metbf(self) -> float:
        """MUT + MDT (6.4.7)."""
        return self.mttf + self.mttr

    def reliability(self, time: float) -> float:
        """R(t) (6.2.3)."""
        return float(self.life.sf(time))

    def failure_density(self, time: float) -> float:
        """f(t) (6.2.3)."""
        return float(self.life.pdf(time))

    def failure_rate(self, time: float) -> float:
        """λ(t) = f(t) / R(t) (6.2.4)."""
        return _hazard(self.life, time)

    def mean_failure_rate(self, start: float, end: float) -> float:
        """ln(R(t₁) / R(t₂)) / (t₂ - t₁) (6.2.5)."""
        return float(self.life.logsf(start) - self.life.logsf(end)) / _length(start, end)

    def maintainability(self, time: float) -> float:
        """M(t), the chance that a restoration is done within t (6.4.17)."""
        return 1.0 if self.restoration is None else float(self.restoration.cdf(time))

    def repair_rate(self, time: float) -> float:
        """μ(t) (6.4.18)."""
        return math.inf if self.restoration is None else _hazard(self.restoration, time)

    def interval_reliability(self, start: float, end: float) -> float:
        """R(t₁,t₂): up at t₁ and no failure before t₂ (6.3.2, 6.4.2)."""
        length = _length(start, end)

        def survives(age: Floats) -> Floats:
            survival: Floats = self.life.sf(age + length)
            return survival

        return self._over_lives(survives, start, after_failure=False)

    def steady_interval_reliability(self, length: float) -> float:
        """R(t, t + length) as t grows without end (6.4.2)."""
        top = self.life.isf(1e-16)
        return quad(self.life.sf, min(length, top), top, limit=200)[0] / self.metbf

    def expected_failures(self, time: float) -> float:
        """Z(t), the mean number of failures up to t (6.3.3, 6.4.3)."""
        return self._over_lives(self.life.cdf, time, after_failure=False)

    def failure_intensity(self, time: float) -> float:
        """z(t), and at infinity 1 / METBF (6.3.3, 6.3.4, 6.4.3, 6.4.4)."""
        if math.isinf(time) or time == 0:
            return self.failure_density(0) if time == 0 else 1 / self.metbf
        step = min(time, self.life.std()) / 1000
        return self.mean_failure_intensity(time - step, time + step)

    def mean_failure_intensity(self, start: float, end: float) -> float:
        """z(t₁,t₂) (6.3.5, 6.4.5)."""
        return (self.expected_failures(end) - self.expected_failures(start)) / _length(start, end)

    def restoration_intensity(self, time: float) -> float:
        """v(t), and at infinity 1 / METBF (6.1.8.2). Restorations up to t are Z(t) - U(t)."""
        if self.restoration is None or math.isinf(time):
            return self.failure_intensity(time)
        if time == 0:
            return 0.0
        step = min(time, self.life.std()) / 1000
        rise = self.unavailability(time + step) - self.unavailability(time - step)
        return max(self.failure_intensity(time) - rise / (2 * step), 0.0)

    def unavailability(self, time: float) -> float:
        """U(t), and at infinity MTTR / METBF (6.4.10, 6.4.14)."""
        if self.restoration is None or math.isinf(time):
            return self.mttr / self.metbf
        return self._over_lives(self.restoration.sf, time, after_failure=True)

    def availability(self, time: float) -> float:
        """A(t) (6.4.9, 6.4.13)."""
        return 1 - self.unavailability(time)

    def madt(self, start: float, end: float) -> float:
        """The mean accumulated down time from t₁ to t₂ (6.4.12)."""
        _length(start, end)
        if (restoration := self.restoration) is None:
            return 0.0

        def hours_down(since: Floats) -> Floats:
            return _limited_mean(restoration, since)

        return self._over_lives(hours_down, end, True) - self._over_lives(hours_down, start, True)

    def maut(self, start: float, end: float) -> float:
        """The mean accumulated up time from t₁ to t₂ (6.4.11)."""
        return end - start - self.madt(start, end)

    def mean_availability(self, start: float, end: float) -> float:
        """A(t₁,t₂) (6.4.11)."""
        return self.maut(start, end) / (end - start)

    def _over_lives(self, effect: "Effect", time: float, after_failure: bool) -> float:
        """The mean sum of `effect(time since)` over all starts of lives, or over all failures."""
        if not 0 <= time < math.inf:
            raise InputError(
                message("The time must be finite and not negative, not {time}.", time=time)
            )
        first_life = 0.0 if after_failure else float(effect(np.array(time)))
        if time == 0:
            return first_life
        wanted = STEPS_PER_SPREAD * time / min(self.life.std(), self.mttf)
        if wanted > 20 * MOST_STEPS:
            raise InputError(
                message(
                    "{time} is too many lives away to solve for; use the steady state.", time=time
                )
            )
        steps = int(np.clip(2 ** np.ceil(np.log2(wanted)), FEWEST_STEPS, MOST_STEPS))
        coarse, fine = (self._on_grid(effect, time, n, after_failure) for n in (steps // 2, steps))
        return first_life + (4 * fine - coarse) / 3

    def _on_grid(self, effect: "Effect", time: float, steps: int, after_failure: bool) -> float:
        grid = np.linspace(0, time, steps + 1)
        life = _on_lattice(self.life, grid)
        cycle = (
            life
            if self.restoration is None
            else _convolve(life, _on_lattice(self.restoration, grid))
        )
        starts = _renewal_series(cycle)
        events = _convolve(starts, life if after_failure else cycle)
        # A lattice point stands for a step around it, and the last one for only half a step.
        nodes, weights = np.polynomial.legendre.leggauss(3)
        reach = np.maximum(grid[:, None] + grid[1] * nodes / 2, 0)
        mean_effect = effect(reach) @ weights / 2
        if after_failure and self.restoration is not None and effect == self.restoration.sf:
            # A restoration may be far shorter than a step, so its effect is averaged exactly.
            edges = np.append(0, grid + grid[1] / 2)
            mean_effect = np.diff(_limited_mean(self.restoration, edges)) / grid[1]
        else:
            mean_effect[0] = effect(grid[1] * (nodes + 1) / 4) @ weights / 4
        return float(events[::-1] @ mean_effect)


Effect = Distribution  # any function of an array of elapsed times


def _length(start: float, end: float) -> float:
    if not 0 <= start < end < math.inf:
        raise InputError(
            message(
                "The period from {start} to {end} must run forwards from time 0 or later.",
                start=start,
                end=end,
            )
        )
    return end - start


def _hazard(distribution: Distribution, time: float) -> float:
    with np.errstate(invalid="ignore"):
        return float(np.exp(distribution.logpdf(time) - distribution.logsf(time)))


def _limited_mean(distribution: Distribution, limits: Floats) -> Floats:
    """The integral of the survival function from 0 to each limit."""
    shares = np.geomspace(1e-15, 0.5, 200)
    knots = np.unique(
        np.concatenate([[0], distribution.ppf(shares), distribution.isf(shares), limits.ravel()])
    )
    nodes, weights = np.polynomial.legendre.leggauss(4)
    width = np.diff(knots)
    pieces = (
        distribution.sf(knots[:-1, None] + width[:, None] * (nodes + 1) / 2) @ weights * width / 2
    )
    return np.append(0, np.cumsum(pieces))[np.searchsorted(knots, limits)]


def _on_lattice(distribution: Distribution, grid: Floats) -> Floats:
    """Masses at the grid's points that keep the distribution's mean, however coarse the grid."""
    mean_survival = (
        np.diff(_limited_mean(distribution, np.append(grid, grid[-1] + grid[1]))) / grid[1]
    )
    return np.asarray(-np.diff(mean_survival, prepend=1), float)


def _convolve(first: Floats, second: Floats) -> Floats:
    return fftconvolve(first, second)[: len(first)]


def _renewal_series(cycle: Floats) -> Floats:
    """The power series 1 / (1 - cycle), by Newton's doubling."""
    series = -cycle
    series[0] += 1
    inverse = np.array([1 / series[0]])
    while len(inverse) < len(series):
        size = min(2 * len(inverse), len(series))
        correction = -_convolve(series[:size], inverse)
        correction[0] += 2
        inverse = _convolve(correction, inverse)
    return inverse
