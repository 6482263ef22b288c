"""The measures at given times (GOST R IEC 61165, 9.2 to 9.4)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.markov.chain import Chain
from planner.models.markov.motion import Leg, Motion


@dataclass(frozen=True, eq=False)
class Moment:
    """One time, in hours. Means run from 0; a rate is None if its condition cannot hold."""

    time: float
    probabilities: Floats
    availability: float
    unavailability: float
    reliability: float
    unreliability: float
    mean_availability: float
    mean_unavailability: float
    since: float  # the previous time asked for, or 0
    mean_availability_since: float
    mean_unavailability_since: float
    failure_intensity: float  # per hour
    vesely_rate: float | None  # per hour, given up now
    failure_rate: float | None  # per hour, given no failure so far
    expected_failures: float
    pfd: float
    pfd_avg: float
    pfh: float  # mean frequency of dangerous failures
    dangerous_failure_rate: float | None  # per hour, given none so far
    production_availability: float | None  # mean
    interval_reliability: float | None  # up throughout a mission that starts now
    # These are of GOST R 27.010, 6.1. Rates leave out what checks do at an instant.
    failure_density: float  # per hour, of the first failure
    restoration_intensity: float  # per hour (6.1.8.2)
    expected_restorations: float
    capacity: float | None  # now (6.1.2.4)
    hours_in_states: Floats  # accumulated from 0
    hours_in_states_since: Floats


def moments(chain: Chain, times: Sequence[float], mission: float | None = None) -> list[Moment]:
    """The measures at each of `times`. Small probabilities are summed, never taken from 1."""
    if not all(0 <= time < math.inf for time in times):
        raise InputError(message("A time must be finite and not negative."))
    ordered = sorted(set(times))
    up, down, dangerous = chain.up, ~chain.up, chain.dangerous
    failing, endangering = chain.rates_into(down), chain.rates_into(dangerous)
    unfailed = [leg.end for leg in _legs(chain.stopped_at(down), ordered)]
    unharmed = unfailed
    if not np.array_equal(down, dangerous):
        unharmed = [leg.end for leg in _legs(chain.stopped_at(dangerous), ordered)]

    results = {}
    since, spent, failures, dangerous_failures = 0.0, np.zeros(up.size), 0.0, 0.0
    for time, leg, intact, safe in zip(
        ordered, _legs(chain, ordered), unfailed, unharmed, strict=True
    ):
        now, spent = leg.end, spent + leg.hours
        failures += leg.failures
        dangerous_failures += leg.dangerous_failures
        mean = spent / time if time else now
        recent = leg.hours / (time - since) if time else now
        lasts = None if mission is None else interval_reliability(chain, now, mission, time)
        results[time] = Moment(
            time=time,
            probabilities=now,
            availability=_share(now, up),
            unavailability=_share(now, down),
            reliability=_share(intact, up),
            unreliability=_share(intact, down),
            mean_availability=_share(mean, up),
            mean_unavailability=_share(mean, down),
            since=since,
            mean_availability_since=_share(recent, up),
            mean_unavailability_since=_share(recent, down),
            failure_intensity=float(now @ failing),
            vesely_rate=_given(now, failing, up),
            failure_rate=_given(intact, failing, up),
            expected_failures=failures,
            pfd=_share(now, dangerous),
            pfd_avg=_share(mean, dangerous),
            pfh=dangerous_failures / time if time else float(now @ endangering),
            dangerous_failure_rate=_given(safe, endangering, ~dangerous),
            production_availability=None
            if chain.capacity is None
            else float(mean @ chain.capacity),
            interval_reliability=lasts,
            failure_density=float(intact @ failing),
            restoration_intensity=float(now @ chain.rates_into(up)),
            expected_restorations=max(
                failures + _share(chain.initial, down) - _share(now, down), 0.0
            ),
            capacity=None if chain.capacity is None else float(now @ chain.capacity),
            hours_in_states=spent,
            hours_in_states_since=leg.hours,
        )
        since = time
    return [results[time] for time in times]


def interval_reliability(chain: Chain, start: Floats, mission: float, begin: float = 0.0) -> float:
    """The probability of being up throughout a `mission`, from state probabilities (A.2.2.3)."""
    return _share(Motion(chain.stopped_at(~chain.up)).advance(start, begin, mission).end, chain.up)


def _legs(chain: Chain, times: Sequence[float]) -> Iterator[Leg]:
    motion, now, begin = Motion(chain), chain.initial, 0.0
    for time in times:
        leg = motion.advance(now, begin, time - begin)
        now, begin = leg.end, time
        yield leg


def _share(probabilities: Floats, states: Flags) -> float:
    return min(float(probabilities[states].sum()), 1.0)


def _given(probabilities: Floats, rates: Floats, states: Flags) -> float | None:
    condition = _share(probabilities, states)
    return float(probabilities @ rates) / condition if condition > 1e-280 else None
