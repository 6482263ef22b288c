"""The hidden, evident and demand rates, by maximum likelihood from failures seen only when found.

While sound, an item fails silently at the hidden rate and visibly at the evident rate. A hidden
failure waits for a demand or for a check that does not miss it. The likelihood of a life sums
over the gaps between checks in which the failure may lie; at its maximum each rate is the
expected count over the expected exposure (Dempster, Laird and Rubin, 1977).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, ratio, total
from estimation.history.lives import Ending, Gaps, Lives
from estimation.measures.evidence import Rate

LOG_STEP = 1e-4
MOST_STEPS = 100
# A hidden rate this many times the plain count over hours is beyond what checks can resolve.
WIDEST_RATIO = 1e4


@dataclass(frozen=True, eq=False)
class FailureRates:
    """Per hour of sound time, for every group. No `hours` means that the log cannot tell."""

    hidden: Rate
    evident: Rate
    demand: Rate
    demand_used: Floats
    is_saturated: Flags  # every check found a failure, so only a lower bound exists


@dataclass(frozen=True, eq=False)
class _Expected:
    undetected: Floats  # failures that are still hidden when observation ends
    sound_hours: Floats
    hidden_hours: Floats


class _Expectation:
    """Expected failures and exposures of each group, given its rates and its lives."""

    def __init__(self, lives: Lives, gaps: Gaps, groups: int) -> None:
        self.groups = groups
        self.hours = total(lives.group, lives.end - lives.entry, groups)
        self.known_hidden = total(lives.group, lives.hidden_hours, groups)
        uncertain = np.flatnonzero(lives.is_uncertain)
        self.group = lives.group[uncertain]
        self.is_suspended = lives.ending[uncertain] == Ending.SUSPENDED
        self.life = np.searchsorted(uncertain, gaps.life)
        self.first = np.searchsorted(self.life, np.arange(len(uncertain)))
        self.gap_group = self.group[self.life]
        self.width = gaps.upper - gaps.lower
        self.since = lives.end[gaps.life] - gaps.upper
        self.log_weight = np.log(gaps.chance * np.maximum(self.width, 1e-12))

    def __call__(self, hidden: Floats, evident: Floats, demand: Floats) -> _Expected:
        # Against staying sound to the end, having failed w hours earlier has the odds
        # hidden * exp(growth * w): the item escaped demands in place of failures.
        growth = (hidden + evident - demand)[self.gap_group]
        across = growth * self.width
        size = np.maximum(np.abs(across), 1e-4)
        lost = -np.expm1(-size)
        is_flat = np.abs(across) < 1e-4
        log_mean = np.where(is_flat, across / 2, np.maximum(across, 0) + np.log(lost / size))
        lean = np.where(is_flat, across / 12, np.sign(across) * (1 / lost - 1 / size - 0.5))
        log_odds = self.log_weight + growth * self.since + log_mean
        largest = np.maximum.reduceat(log_odds, self.first)
        odds = np.exp(log_odds - largest[self.life])
        summed = np.add.reduceat(odds, self.first)
        waited = (
            np.add.reduceat(odds * (self.since + self.width * (0.5 + lean)), self.first) / summed
        )
        log_failed = largest + np.log(summed * np.maximum(hidden, 1e-200)[self.group])
        failed = np.where(self.is_suspended, np.exp(-np.logaddexp(0, -log_failed)), 1.0)
        unseen = total(self.group, failed * waited, self.groups)
        return _Expected(
            total(self.group, failed * self.is_suspended, self.groups),
            np.maximum(self.hours - unseen, 0),
            self.known_hidden + unseen,
        )


def estimate_rates(
    lives: Lives, gaps: Gaps, hidden_share: Floats, stated_demand: Floats, is_watched: Flags
) -> FailureRates:
    """The three rates. `stated_demand` is NaN where the log must supply it.

    Of the failures that do not say how they were found, `hidden_share` count as hidden.
    """
    groups = len(hidden_share)
    unstated, by_check, by_demand, by_self = (
        total(lives.group, lives.ending == ending, groups)
        for ending in (Ending.UNSTATED, Ending.CHECK, Ending.DEMAND, Ending.SELF)
    )
    found, seen = by_check + by_demand, by_self + (1 - hidden_share) * unstated
    count = found + hidden_share * unstated
    expect = _Expectation(lives, gaps, groups)
    lead_in = total(lives.group, lives.lead_in, groups)
    plain = ratio(count, expect.hours, 0.0)
    hidden, evident = plain, ratio(seen, expect.hours - lead_in, 0.0)
    demand = np.nan_to_num(stated_demand)
    # Without checks or moments of failure nothing measures how long failures stayed hidden.
    was_hidden = np.isin(lives.ending, (Ending.CHECK, Ending.DEMAND))
    untimed = total(lives.group, was_hidden & (lives.hidden_hours == 0), groups)
    shows_demands = (is_watched | (untimed == 0)) & (by_check > 0)
    is_free = shows_demands & (by_demand > 0)
    logged_demand, is_saturated = np.zeros(groups), np.zeros(groups, bool)

    def hidden_score(rate: Floats) -> Floats:
        expected = expect(rate, evident, demand)
        return count + expected.undetected - rate * expected.sound_hours

    def demand_score(rate: Floats) -> Floats:
        return by_demand - rate * expect(hidden, evident, rate).hidden_hours

    is_coupled = is_watched & (count > 0) & ((seen > 0) | is_free)
    for _ in range(3 if is_coupled.any() else 1):
        if is_free.any():
            slowest = ratio(by_demand, expect.hours + expect.known_hidden, 0.0)
            guess = np.maximum(logged_demand, slowest)
            logged_demand = np.nan_to_num(_root(demand_score, guess, 1e12 * slowest, is_free))
            demand = np.where(np.isnan(stated_demand), logged_demand, stated_demand)
        root = _root(hidden_score, hidden, WIDEST_RATIO * plain, is_watched)
        is_saturated = is_watched & (plain > 0) & np.isnan(root)
        hidden = np.where(np.isnan(root), plain, root)
        expected = expect(hidden, evident, demand)
        evident = ratio(seen, expected.sound_hours - lead_in, 0.0)

    # With no failure, the exposure is the time that the checks have vouched for.
    probe = np.where(count > 0, hidden, ratio(1e-9, expect.hours, 0.0))
    vouched = ratio(count - hidden_score(probe), probe, 0.0)
    vouched = np.where(vouched > 1e-6 * expect.hours, vouched, 0.0)
    hours = np.where(is_watched, np.where(count > 0, ratio(count, hidden), vouched), expect.hours)
    loss = np.where(is_watched, _information_loss(hidden_score, hidden, count), 1.0)
    is_saturated |= loss > WIDEST_RATIO
    demand_loss = (
        _information_loss(demand_score, logged_demand, by_demand) if is_free.any() else 1.0
    )
    demand_hours = np.where(is_free, ratio(by_demand, logged_demand, 0.0), expected.hidden_hours)
    return FailureRates(
        hidden=Rate(
            count,
            np.where(is_saturated, 0.0, hours),
            loss * _thinning(found, unstated, hidden_share, by_self, hidden_share),
        ),
        evident=Rate(
            seen,
            np.maximum(expected.sound_hours - lead_in, 0),
            _thinning(by_self, unstated, 1 - hidden_share, found, 1.0),
        ),
        demand=Rate(by_demand, shows_demands * demand_hours, np.ones(groups) * demand_loss),
        demand_used=demand,
        is_saturated=is_saturated,
    )


def _root(score: Callable[[Floats], Floats], guess: Floats, most: Floats, wanted: Flags) -> Floats:
    """The rate at which a falling score is zero; NaN if that is not below `most`.

    Secant steps on the log rate, kept within the bracket. SciPy's solvers take no first guess,
    and each round here costs a pass over all lives.
    """
    wanted = wanted & (guess > 0)
    here, root = np.log(np.where(wanted, guess, 1)), np.full(len(guess), np.nan)
    below, above = np.full(len(guess), -np.inf), np.full(len(guess), np.inf)
    before = at_before = np.full(len(guess), np.nan)
    for count in range(MOST_STEPS):
        if not wanted.any():
            break
        value = score(np.where(wanted, np.exp(here), guess))
        below, above = np.where(value > 0, here, below), np.where(value > 0, above, here)
        with np.errstate(all="ignore"):
            slope = (value - at_before) / (here - before)
            step = np.where(slope < 0, -value / slope, np.sign(value) * (1.0 if count else 0.01))
            trial = here + np.clip(step, -2, 2)
            is_done = wanted & (np.abs(step) < 1e-9)
            is_stray = ((trial <= below) | (trial >= above) | (count % 8 == 7)) & np.isfinite(
                above - below
            )
            root = np.where(is_done, np.exp(trial), root)
            wanted = wanted & ~is_done & (np.exp(below) < most)
            before, at_before = here, value
            here = np.where(wanted, np.where(is_stray, (below + above) / 2, trial), here)
    return root


def _information_loss(score: Callable[[Floats], Floats], rate: Floats, count: Floats) -> Floats:
    """The count over the observed information on the log rate: 1 for exactly timed events."""
    above, below = score(rate * np.exp(LOG_STEP)), score(rate * np.exp(-LOG_STEP))
    information = (below - above) / (2 * LOG_STEP)
    return np.where(count > 0, np.maximum(ratio(count, information, 1e9), 1), 1.0)


def _thinning(
    stated: Floats, unstated: Floats, share: Floats, others: Floats, if_no_failure: Floats | float
) -> Floats:
    """Variance over mean of a count that takes a fixed share of the unstated failures."""
    if_none = np.where(stated + others > 0, 1.0, np.where(unstated > 0, share, if_no_failure))
    count = stated + share * unstated
    return np.where(count > 0, ratio(stated + share**2 * unstated, count), if_none)
