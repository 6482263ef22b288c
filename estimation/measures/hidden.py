"""The hidden, evident and demand rates, by maximum likelihood from failures seen only when found.

While sound, an item fails silently at the hidden rate and visibly at the evident rate. A hidden
failure waits for a demand or for a check that does not miss it. The likelihood of a life sums
over the gaps between checks in which the failure may lie; at its maximum each rate is the
expected count over the expected exposure (Dempster, Laird and Rubin, 1977).
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.arrays import Flags, Floats, ratio, total
from estimation.history.cycles import Ending
from estimation.history.lives import Gaps, Lives
from estimation.measures.evidence import Rate
from estimation.measures.exposure import Exposure, ExposureModel
from estimation.measures.score import information_loss, solve_score

# Where the rates depend on each other, they are solved in turn this many times.
COUPLED_ROUNDS = 3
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
class _Failures:
    """Each group's failures, counted by how they came to light."""

    by_check: Floats
    by_demand: Floats
    by_self: Floats
    unstated: Floats
    hidden_share: Floats  # of the unstated ones
    # Those that show how long failures stay hidden: the log dates them, or checks bracket them.
    timed_by_check: Floats
    timed_by_demand: Floats

    @property
    def stated_hidden(self) -> Floats:
        return self.by_check + self.by_demand

    @property
    def hidden(self) -> Floats:
        return self.stated_hidden + self.hidden_share * self.unstated

    @property
    def evident(self) -> Floats:
        return self.by_self + (1 - self.hidden_share) * self.unstated


@dataclass(frozen=True, eq=False)
class _Trial:
    """Each group's rates per hour, on the way to the maximum of the likelihood."""

    hidden: Floats
    evident: Floats
    demand: Floats  # the stated one, else the logged one
    logged_demand: Floats
    is_saturated: Flags


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """What the log holds on each group's rates."""

    failures: _Failures
    exposure: ExposureModel
    is_watched: Flags  # proof tests bracket the hidden failures

    @property
    def crude_hidden_rate(self) -> Floats:
        """Hidden failures per hour of up time, as if each had been found at once."""
        return ratio(self.failures.hidden, self.exposure.up_hours, 0.0)

    @property
    def shows_demands(self) -> Flags:
        """Without checks or moments of failure nothing measures how long failures stayed hidden."""
        failures = self.failures
        all_are_timed = failures.timed_by_check + failures.timed_by_demand == failures.stated_hidden
        return np.asarray((self.is_watched | all_are_timed) & (failures.timed_by_check > 0), bool)

    @property
    def has_demand_rate(self) -> Flags:
        return self.shows_demands & (self.failures.timed_by_demand > 0)

    def hidden_score(self, trial: _Trial, rate: Floats) -> Floats:
        """Hidden failures, found or expected to be undetected, less rate · sound hours."""
        expected = self.exposure.at(rate, trial.evident, trial.demand)
        return self.failures.hidden + expected.undetected - rate * expected.sound_hours

    def demand_score(self, trial: _Trial, rate: Floats) -> Floats:
        """Failures found by demands, less rate · hidden hours."""
        expected = self.exposure.at(trial.hidden, trial.evident, rate)
        return self.failures.timed_by_demand - rate * expected.hidden_hours


def estimate_rates(
    lives: Lives, gaps: Gaps, hidden_share: Floats, stated_demand: Floats, is_watched: Flags
) -> FailureRates:
    """The three rates, per hour. `stated_demand` is NaN where the log must supply it.

    Of the failures that do not say how they were found, `hidden_share` count as hidden.
    """
    failures = _count_failures(lives, hidden_share)
    likelihood = _Likelihood(failures, ExposureModel(lives, gaps, len(hidden_share)), is_watched)
    best, exposure = _maximise(likelihood, stated_demand)
    hidden, is_saturated = _hidden_evidence(likelihood, best)
    return FailureRates(
        hidden=hidden,
        evident=_evident_evidence(likelihood, exposure),
        demand=_demand_evidence(likelihood, best, exposure),
        demand_used=best.demand,
        is_saturated=is_saturated,
    )


def _count_failures(lives: Lives, hidden_share: Floats) -> _Failures:
    def count(which: Flags) -> Floats:
        return total(lives.group, which, len(hidden_share))

    is_timed = lives.is_uncertain | (lives.hidden_hours > 0)
    return _Failures(
        by_check=count(lives.ending == Ending.CHECK),
        by_demand=count(lives.ending == Ending.DEMAND),
        by_self=count(lives.ending == Ending.SELF),
        unstated=count(lives.ending == Ending.UNSTATED),
        hidden_share=hidden_share,
        timed_by_check=count(is_timed & (lives.ending == Ending.CHECK)),
        timed_by_demand=count(is_timed & (lives.ending == Ending.DEMAND)),
    )


def _maximise(likelihood: _Likelihood, stated_demand: Floats) -> tuple[_Trial, Exposure]:
    """Solve for each rate in turn with the others held. Also gives the exposure that results."""
    failures, model = likelihood.failures, likelihood.exposure
    has_other_rate = (failures.evident > 0) | likelihood.has_demand_rate
    is_coupled = likelihood.is_watched & (failures.hidden > 0) & has_other_rate
    trial = _crude_rates(likelihood, stated_demand)
    for _ in range(COUPLED_ROUNDS if is_coupled.any() else 1):
        trial = _with_demand_rate(likelihood, trial, stated_demand)
        trial = _with_hidden_rate(likelihood, trial)
        exposure = model.at(trial.hidden, trial.evident, trial.demand)
        trial = replace(trial, evident=_evident_rate(likelihood, exposure.sound_hours))
    return trial, exposure


def _crude_rates(likelihood: _Likelihood, stated_demand: Floats) -> _Trial:
    """Counts over up hours, to start from (GOST R 27.010, 6.2.4)."""
    return _Trial(
        hidden=likelihood.crude_hidden_rate,
        evident=_evident_rate(likelihood, likelihood.exposure.up_hours),
        demand=np.nan_to_num(stated_demand),
        logged_demand=np.zeros(len(stated_demand)),
        is_saturated=np.zeros(len(stated_demand), bool),
    )


def _with_demand_rate(likelihood: _Likelihood, trial: _Trial, stated_demand: Floats) -> _Trial:
    """Demand rate = failures found by demands / expected hidden hours. A stated rate prevails."""
    wanted, model = likelihood.has_demand_rate, likelihood.exposure
    if not wanted.any():
        return trial
    # No item was failed for longer than it was observed.
    least = ratio(
        likelihood.failures.timed_by_demand, model.up_hours + model.logged_hidden_hours, 0.0
    )
    guess = np.maximum(trial.logged_demand, least)
    score = partial(likelihood.demand_score, trial)
    logged = np.nan_to_num(solve_score(score, guess, 1e12 * least, wanted))
    used = np.where(np.isnan(stated_demand), logged, stated_demand)
    return replace(trial, demand=used, logged_demand=logged)


def _with_hidden_rate(likelihood: _Likelihood, trial: _Trial) -> _Trial:
    """Hidden rate = (found + expected undetected failures) / expected sound hours.

    The crude rate stays where no proof test brackets the failures, or no rate solves this.
    """
    crude, is_watched = likelihood.crude_hidden_rate, likelihood.is_watched
    score = partial(likelihood.hidden_score, trial)
    root = solve_score(score, trial.hidden, WIDEST_RATIO * crude, is_watched)
    return replace(
        trial,
        hidden=np.where(np.isnan(root), crude, root),
        is_saturated=is_watched & (crude > 0) & np.isnan(root),
    )


def _evident_rate(likelihood: _Likelihood, sound_hours: Floats) -> Floats:
    """Evident failures / sound hours in the window: one in the lead-in would not be counted."""
    return ratio(likelihood.failures.evident, sound_hours - likelihood.exposure.lead_in, 0.0)


def _hidden_evidence(likelihood: _Likelihood, best: _Trial) -> tuple[Rate, Flags]:
    """The hidden rate as a count in hours of exposure, and whether the checks are saturated.

    Its dispersion is the information lost by not knowing when items failed, times the effect of
    sharing out the unstated failures.
    """
    failures = likelihood.failures
    score = partial(likelihood.hidden_score, best)
    loss = information_loss(score, best.hidden, failures.hidden)
    loss = np.where(likelihood.is_watched, loss, 1.0)
    is_saturated = best.is_saturated | (loss > WIDEST_RATIO)
    thinning = _thinning(
        stated=failures.stated_hidden,
        unstated=failures.unstated,
        share=failures.hidden_share,
        others=failures.by_self,
        if_no_failure=failures.hidden_share,
    )
    hours = np.where(is_saturated, 0.0, _hidden_exposure(likelihood, best))
    return Rate(failures.hidden, hours, loss * thinning), is_saturated


def _hidden_exposure(likelihood: _Likelihood, best: _Trial) -> Floats:
    """The hours in which the count gives the estimated rate: count / rate.

    With no failure they are the hours that proof tests have shown to be sound, which is the limit
    of -score / rate as the rate falls to 0. With no proof tests they are the up hours.
    """
    count, up_hours = likelihood.failures.hidden, likelihood.exposure.up_hours
    near_zero = np.where(count > 0, best.hidden, ratio(1e-9, up_hours, 0.0))
    tested_hours = ratio(count - likelihood.hidden_score(best, near_zero), near_zero, 0.0)
    # Less than this is the rounding of the limit, not evidence.
    tested_hours = np.where(tested_hours > 1e-6 * up_hours, tested_hours, 0.0)
    hours = np.where(count > 0, ratio(count, best.hidden), tested_hours)
    return np.where(likelihood.is_watched, hours, up_hours)


def _evident_evidence(likelihood: _Likelihood, exposure: Exposure) -> Rate:
    """Evident failures in the sound hours of the window."""
    failures = likelihood.failures
    thinning = _thinning(
        stated=failures.by_self,
        unstated=failures.unstated,
        share=1 - failures.hidden_share,
        others=failures.stated_hidden,
        if_no_failure=1.0,
    )
    hours = np.maximum(exposure.sound_hours - likelihood.exposure.lead_in, 0)
    return Rate(failures.evident, hours, thinning)


def _demand_evidence(likelihood: _Likelihood, best: _Trial, exposure: Exposure) -> Rate:
    """Failures found by demands in the hours spent failed unseen, whatever rate is stated."""
    count, has_rate = likelihood.failures.timed_by_demand, likelihood.has_demand_rate
    hours = np.where(has_rate, ratio(count, best.logged_demand, 0.0), exposure.hidden_hours)
    loss = np.ones(len(count))
    if has_rate.any():
        loss = information_loss(partial(likelihood.demand_score, best), best.logged_demand, count)
    return Rate(count, hours * likelihood.shows_demands, loss)


def _thinning(
    stated: Floats, unstated: Floats, share: Floats, others: Floats, if_no_failure: Floats | float
) -> Floats:
    """Variance over mean of a count that takes a fixed share of the unstated failures.

    For Poisson counts it is (stated + share² · unstated) / (stated + share · unstated). Where the
    count is 0, the `others` show whether a first failure would be stated or shared out.
    """
    if_none = np.where(stated + others > 0, 1.0, np.where(unstated > 0, share, if_no_failure))
    count = stated + share * unstated
    return np.where(count > 0, ratio(stated + share**2 * unstated, count), if_none)
