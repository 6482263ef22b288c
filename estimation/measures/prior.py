"""A handbook rate as a gamma prior, updated by the log."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import betainc, gammaincinv, nbdtrik

from estimation.arrays import Flags, Floats, ratio
from estimation.measures.evidence import Evidence, Rate

CONFLICT_LEVEL = 0.025
# Jeffreys' prior is half a failure in no time (NUREG/CR-6823, 6.2.2.5.2).
JEFFREYS_WEIGHT = 0.5
# A prior is refuted by a count that it gives this chance. Each failure short of that count lets it
# lower the log's own bound by this factor.
REFUTED_LEVEL, FADING_PER_FAILURE = 0.002, 1.45


@dataclass(frozen=True, eq=False)
class GammaRate(Evidence):
    """A gamma distribution of a rate per hour: as if `count` failures in `hours`. NaN for none."""

    count: Floats
    hours: Floats

    @property
    def value(self) -> Floats:
        return ratio(self.count, self.hours)

    def lower(self, confidence: ArrayLike) -> Floats:
        return self.upper(1 - np.asarray(confidence))

    def upper(self, confidence: ArrayLike) -> Floats:
        return ratio(gammaincinv(self.count, np.asarray(confidence)), self.hours)

    def updated(self, log: Rate) -> "GammaRate":
        """The conjugate posterior; an overdispersed log counts for less."""
        count, hours = effective_counts(log)
        return GammaRate(self.count + count, self.hours + hours)

    def conflict(self, log: Rate) -> Floats:
        """1 where the log has far more failures than the prior predicts, -1 far fewer, else 0.

        The prediction is negative binomial, and "far" is a tail below 2.5 %.
        """
        count, hours = effective_counts(log)
        share = ratio(hours, hours + self.hours)
        as_many = np.where(count > 0, betainc(count, self.count, share), 1.0)
        as_few = betainc(self.count, count + 1, 1 - share)
        # Jeffreys' prior has no hours, and predicts nothing.
        direction = (as_many < CONFLICT_LEVEL).astype(float) - (as_few < CONFLICT_LEVEL)
        return np.asarray((self.hours > 0) * direction, float)

    def faded_bound(self, log: Rate, confidence: Floats) -> Floats:
        """Per hour: the χ² bound times 1.45^(r - R), for r failures where R would refute the prior.

        No posterior is trusted below that, so a hopeful prior fades failure by failure. R is the
        99.8 % point of the negative binomial prediction. One failure refutes nothing, and gives 0.
        """
        count, hours = effective_counts(log)
        refuting = nbdtrik(1 - REFUTED_LEVEL, self.count, ratio(self.hours, hours + self.hours)) + 1
        faded = log.upper(confidence) * FADING_PER_FAILURE ** np.minimum(count - refuting, 100)
        return np.where(self.hours > 0, np.nan_to_num(faded) * np.clip(count - 1, 0, 1), 0.0)

    def otherwise(self, other: "GammaRate") -> "GammaRate":
        """The other belief, for the groups that have none here."""
        has_own = np.isfinite(self.count)
        return GammaRate(
            np.where(has_own, self.count, other.count), np.where(has_own, self.hours, other.hours)
        )


@dataclass(frozen=True, eq=False)
class Priors:
    """By group: the belief in its hidden rate before its own log is seen, and after."""

    before: GammaRate
    after: GammaRate
    is_borrowed: Flags  # fitted to related groups
    margin: Floats  # a factor on the bound that a plan takes from `after`
    conflict: Floats  # of a stated prior, as `Belief.conflict` gives it


def effective_counts(log: Rate) -> tuple[Floats, Floats]:
    """The Poisson count and hours that hold as much information as the log."""
    hours = ratio(log.hours, log.dispersion, 0.0)
    return np.where(hours > 0, ratio(log.count, log.dispersion, 0.0), 0.0), hours


def weight_of_error_factor(error_factor: float) -> float:
    """The gamma shape, in failures, whose 95th percentile is `error_factor` times its median."""

    def excess(log_shape: float) -> float:
        high, median = gammaincinv(np.exp(log_shape), [0.95, 0.5])
        return float(np.log(high / median / error_factor))

    return float(np.exp(brentq(excess, np.log(0.02), np.log(1e12))))
