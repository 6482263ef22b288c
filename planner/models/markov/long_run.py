"""The measures that need no time: the steady state, and mean times to a first failure."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from estimation.arrays import Flags, Floats
from planner.models.markov.chain import Chain, closed_classes, rate_matrix, reachable
from planner.models.markov.motion import Motion
from planner.models.markov.steady import hours_until_exit, limit_distribution
from planner.models.stochastic import accumulate_until_exit

MOST_STARTS = 1100


@dataclass(frozen=True, eq=False)
class LongRun:
    """Time averages from the initial state (GOST R IEC 61165, A.2.2.2 to A.2.2.6).

    A mean time is None if the system stops failing and being restored, or if it may settle in
    one of several closed classes, since a ratio of their averages describes none of them.
    """

    probabilities: Floats
    entry_frequencies: Floats  # per hour
    availability: float
    unavailability: float
    failure_frequency: float  # per hour
    mut: float | None
    mdt: float | None
    vesely_rate: float | None  # failures per hour up
    pfd: float  # share of time in dangerous states
    pfh: float  # entries into them per hour
    production_availability: float | None


@dataclass(frozen=True, eq=False)
class FirstPassage:
    """The time until a set of states is first entered (A.2.2.1); infinite if it may never be."""

    mean: float  # hours, from the initial state
    hours: Floats | None  # in each state until then
    visits: Floats | None  # to each state until then, the start included
    from_state: Floats | None  # the mean from each state; None for a very large chain


def long_run(chain: Chain) -> LongRun:
    """The steady state; with periodic checks, the means over their period."""
    if chain.checks:
        motion = Motion(chain)
        leg = motion.through(settled_state(motion), motion.cycle)
        shares, entries = leg.hours / motion.period, leg.entries / motion.period
        frequency, pfh = leg.failures / motion.period, leg.dangerous_failures / motion.period
    else:
        shares = limit_distribution(chain.rates, chain.initial)
        entries = shares @ chain.rates
        frequency = float(shares @ chain.rates_into(~chain.up))
        pfh = float(shares @ chain.rates_into(chain.dangerous))
    up, down, dangerous = (
        min(float(shares[part].sum()), 1.0) for part in (chain.up, ~chain.up, chain.dangerous)
    )
    single = len(closed_classes(chain.links, reachable(chain.links, chain.initial > 0))) == 1
    alternates = single and frequency > 1e-290
    return LongRun(
        probabilities=shares,
        entry_frequencies=entries,
        availability=up,
        unavailability=down,
        failure_frequency=frequency,
        mut=up / frequency if alternates else None,
        mdt=down / frequency if alternates else None,
        vesely_rate=frequency / up if single and up > 0 else None,
        pfd=dangerous,
        pfh=pfh,
        production_availability=None if chain.capacity is None else float(shares @ chain.capacity),
    )


def settled_state(motion: Motion) -> Floats:
    """The long-run probabilities; with checks, just after the end of their period."""
    chain = motion.chain
    if not chain.checks:
        return limit_distribution(chain.rates, chain.initial)
    start = chain.initial @ motion.lead_in.transitions
    return limit_distribution(_as_rates(motion.cycle.transitions), start)


def first_passage(chain: Chain, targets: Flags) -> FirstPassage:
    """MTTF if the `targets` are the down states; MTTFH if they are the dangerous ones."""
    stopped = chain.stopped_at(targets)
    motion = Motion(stopped)
    # With checks, the chain that is seen once a period stands in, and counts periods.
    rates = _as_rates(motion.cycle.transitions) if chain.checks else stopped.rates
    backwards = csr_array(rates.T)
    certain = ~reachable(backwards, ~reachable(backwards, targets))

    from_state = None
    if targets.size <= MOST_STARTS:
        inner = np.flatnonzero(certain & ~targets)
        stays = np.ones(targets.size)
        if chain.checks:
            stays = motion.cycle.earned[:, : targets.size] @ ~targets
        block = rates[inner].toarray()
        from_state = np.where(certain, 0.0, math.inf)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            means = accumulate_until_exit(block[:, inner], block @ targets, stays[inner, None])
        from_state[inner] = np.where(np.isnan(means[:, 0]), math.inf, means[:, 0])
        if motion.settles_at:
            from_state = _with_lead_in(motion, targets, from_state)

    early = motion.through(chain.initial, motion.lead_in) if motion.settles_at else None
    start = early.end if early else chain.initial
    if not certain[start > 0].all():
        return FirstPassage(math.inf, None, None, from_state)
    hours = hours_until_exit(rates, targets, start)
    if not np.isfinite(hours).all():
        return FirstPassage(math.inf, None, None, from_state)
    entries = hours @ rates
    if chain.checks:
        leg = motion.through(hours, motion.cycle)
        hours, entries = leg.hours * ~targets, leg.entries
    if early:
        hours, entries = hours + early.hours * ~targets, entries + early.entries
    return FirstPassage(float(hours.sum()), hours, entries + chain.initial, from_state)


def _with_lead_in(motion: Motion, targets: Flags, later: Floats) -> Floats:
    """The means from each state at time 0, from those once all checks have begun."""
    onward, is_endless = motion.lead_in.transitions, np.isinf(later)
    means = motion.lead_in.earned[:, : targets.size] @ ~targets + onward @ np.where(
        is_endless, 0, later
    )
    return np.where(onward @ is_endless > 0, math.inf, means)


def _as_rates(transitions: Floats) -> csr_array:
    sources, targets = transitions.nonzero()
    return rate_matrix(sources, targets, transitions[sources, targets], len(transitions))
