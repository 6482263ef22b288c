"""How state probabilities move over a stretch of time, with periodic checks or without."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.markov.chain import Chain
from planner.models.stochastic import Passage, passage

_ALWAYS_DENSE = 200
_MOST_DENSE = 1100
_MOST_CHECKS = 5000
_JUMPS_PER_STRIDE = 200
_MOST_WORK = 2e10  # multiplications by sparse entries: about half a minute


@dataclass(frozen=True, eq=False)
class Leg:
    """Expected results of a stretch of time."""

    end: Floats  # state probabilities
    hours: Floats  # in each state
    entries: Floats  # into each state
    failures: float
    dangerous_failures: float


class Motion:
    """Moves one chain through time. A moment at which a check falls is taken just before it."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.size = chain, len(chain.states)
        self.period = _common_period([check.interval for check in chain.checks])
        # From this moment on, every period has all its checks.
        late = max((check.begins - check.phase for check in chain.checks), default=0.0)
        self.settles_at = self.period * math.ceil(late / self.period - 1e-12) if late else 0.0
        if sum((self.settles_at + self.period) / it.interval for it in chain.checks) > _MOST_CHECKS:
            raise InputError(
                message(
                    "The checks do not repeat together within {most_checks:count} of them. Round "
                    "their intervals, or begin them sooner.",
                    most_checks=_MOST_CHECKS,
                )
            )
        if chain.checks and self.size > _MOST_DENSE:
            raise InputError(
                message(
                    "A diagram with checks may have at most {most_dense:count} states.",
                    most_dense=_MOST_DENSE,
                )
            )
        self._flow = cache(self._dense_flow)

    def advance(self, start: Floats, begin: float, hours: float) -> Leg:
        """From the probabilities `start` at time `begin`, for so many hours."""
        if self.chain.checks:
            whole = self._with_checks(begin, hours)
        elif hours > 0 and self.size > _ALWAYS_DENSE and not self._dense_is_faster(hours):
            end, spent = _uniformised(self.chain.rates, start, hours)
            return self._leg(end, spent, np.zeros(self.size + 2))
        elif hours > 0:
            whole = self._flow(hours)
        else:
            return self._leg(start, np.zeros(self.size), np.zeros(self.size + 2))
        return self.through(start, whole)

    def through(self, start: Floats, stretch: Passage) -> Leg:
        """From the probabilities `start`, over a stretch that is already worked out."""
        earned = start @ stretch.earned
        return self._leg(start @ stretch.transitions, earned[: self.size], earned[self.size :])

    @cached_property
    def cycle(self) -> Passage:
        """One period of the checks. Its rewards begin with the hours in each state."""
        return self._within_period(0.0, math.inf)

    @cached_property
    def lead_in(self) -> Passage:
        """From time 0 until the checks have all begun; it takes no time if they begin at once."""
        total = self._flow(0.0)
        for period in range(round(self.settles_at / self.period)):
            total = _then(total, self._within_period(0.0, math.inf, period * self.period))
        return total

    def _leg(self, end: Floats, hours: Floats, at_checks: Floats) -> Leg:
        chain = self.chain
        return Leg(
            end=end,
            hours=hours,
            entries=hours @ chain.rates + at_checks[:-2],
            failures=float(hours @ chain.rates_into(~chain.up) + at_checks[-2]),
            dangerous_failures=float(hours @ chain.rates_into(chain.dangerous) + at_checks[-1]),
        )

    def _dense_is_faster(self, hours: float) -> bool:
        jumps = self.chain.rates.sum(axis=1).max() * hours
        return self.size <= _MOST_DENSE and jumps * (self.chain.rates.nnz + 1e4) > self.size**3

    def _dense_flow(self, hours: float) -> Passage:
        flow = passage(self.chain.rates.toarray(), hours, np.eye(self.size))
        return Passage(flow.transitions, np.pad(flow.earned, ((0, 0), (0, self.size + 2))))

    @cached_property
    def _events(self) -> list[tuple[float, float, Passage]]:
        """The checks of one period in order: the moment, when that check begins, and its jump.

        A jump counts entries and failures.
        """
        events = []
        for check in self.chain.checks:
            count = self.period / check.interval
            jumps = check.jumps.toarray()
            into = [jumps @ bad * ~bad for bad in (~self.chain.up, self.chain.dangerous)]
            jump = Passage(
                jumps + np.diag(np.maximum(1 - jumps.sum(1), 0)),
                np.column_stack([np.zeros_like(jumps), jumps, *into]),
            )
            events += [
                (check.phase + n * check.interval, check.begins, jump) for n in range(round(count))
            ]
        return sorted(events, key=lambda event: round(event[0] / self.period, 12))

    def _within_period(self, begin: float, end: float, opens: float = math.inf) -> Passage:
        """From `begin` to `end` hours into a period, with a check at the first but not the last.

        A period that `opens` early lacks the checks that have not begun.
        """
        slack = 1e-12 * self.period
        total = self._flow(0.0)
        for moment, begins, jump in self._events:
            if begin - slack <= moment < end - slack and opens + moment >= begins * (1 - 1e-12):
                total = _then(_then(total, self._flow(max(moment - begin, 0.0))), jump)
                begin = moment
        return _then(total, self._flow(max(min(end, self.period) - begin, 0.0)))

    def _with_checks(self, begin: float, hours: float) -> Passage:
        # A period holds its end but not its start, so a check on the boundary is yet to come.
        first, last = (
            max(math.ceil(time / self.period * (1 - 1e-13)) - 1, 0)
            for time in (begin, begin + hours)
        )
        offset = min(begin - first * self.period, self.period)
        if first == last:
            return self._within_period(offset, offset + hours, first * self.period)
        total = self._within_period(offset, math.inf, first * self.period)
        while first + 1 < last and (first + 1.5) * self.period < self.settles_at:
            first += 1
            total = _then(total, self._within_period(0.0, math.inf, first * self.period))
        power, count = self.cycle, last - first - 1
        while count:
            total = _then(total, power) if count % 2 else total
            power, count = _then(power, power), count // 2
        rest = min(begin + hours - last * self.period, self.period)
        return _then(total, self._within_period(0.0, rest, last * self.period))


def _common_period(intervals: Sequence[float]) -> float:
    """The least time that holds a whole number of each; infinite with none."""
    if not intervals:
        return math.inf
    longest, times = max(intervals), 1
    for interval in intervals:
        ratio = Fraction(longest / interval).limit_denominator(_MOST_CHECKS)
        is_exact = math.isclose(ratio, longest / interval, rel_tol=1e-9)
        times = math.lcm(times, ratio.denominator if is_exact else _MOST_CHECKS + 1)
    return longest * times


def _then(first: Passage, second: Passage) -> Passage:
    both = first.transitions @ second.transitions
    earned = first.earned + first.transitions @ second.earned
    return Passage(both / both.sum(1, keepdims=True), earned)


def _uniformised(rates: csr_array, start: Floats, hours: float) -> tuple[Floats, Floats]:
    """Probabilities at the end and hours in each state, by sparse products in strides."""
    leaving = rates.sum(axis=1)
    moving = leaving > 0
    pace = max(1.02 * leaving.max(), 1 / hours)
    jump = csr_array((rates + diags_array(pace - leaving)).T / pace)
    strides = math.ceil(pace * hours / _JUMPS_PER_STRIDE)
    mean = pace * hours / strides
    # The far tail of the Poisson weights is what reaches the rarest states.
    counts = np.arange(1, int(mean + 10 * math.sqrt(mean)) + 60)
    weights = np.cumprod(np.append(math.exp(-mean), mean / counts))
    beyond = np.append(np.cumsum(weights[:0:-1])[::-1], 0) / pace
    now, spent = start, np.zeros(start.size)
    for stride in range(1, strides + 1):
        before, after_jumps, now = now, now, np.zeros(start.size)
        for weight, stay in zip(weights, beyond, strict=True):
            now += weight * after_jumps
            spent += stay * after_jumps
            after_jumps = jump @ after_jumps
        now /= now.sum()
        if stride < strides and _settled(before[moving], now[moving], strides - stride):
            return _decayed(rates, moving, now, spent, hours * (strides - stride) / strides)
        if stride < strides and stride * weights.size * (jump.nnz + 1e4) > _MOST_WORK:
            raise InputError(
                message(
                    "With {size:count} states and rates this far apart, {hours:figure} hours are "
                    "too many to follow. Ask for an earlier time, or lump identical units.",
                    size=start.size,
                    hours=f"{hours:,g}",
                )
            )
    return now, spent


def _settled(before: Floats, now: Floats, strides_left: int) -> bool:
    """Whether the probabilities keep their proportions, so that only their sum still changes."""
    if not now.any():
        return True
    if strides_left > 1e8:
        # A drift that rounding hides in one stride could add up over so many.
        return False
    change = abs(now / now.sum() - before / before.sum())
    return bool(np.all(change <= max(1e-11 / strides_left, 2e-14) * now / now.sum() + 1e-280))


def _decayed(
    rates: csr_array, moving: Flags, now: Floats, spent: Floats, hours: float
) -> tuple[Floats, Floats]:
    """The rest of the way, for probabilities that only drain into absorbing states."""
    live = now * moving
    draining = live @ rates * ~moving
    decay = draining.sum() / live.sum() * hours if live.any() else 0.0
    mean = -math.expm1(-decay) / decay if decay else 1.0
    second = (1 - mean) / decay if decay > 1e-4 else 1 / 2 - decay / 6 + decay**2 / 24
    end = np.where(moving, live * math.exp(-decay), now + draining * hours * mean)
    return end, spent + hours * np.where(moving, live * mean, now + draining * hours * second)
