"""Maximum-likelihood fits of one family to every group."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Flags, Floats, ratio, total
from estimation.fits.families import Family
from estimation.fits.likelihood import Likelihood
from estimation.fits.maximise import Offset, Peak, maximise, profile_bounds
from estimation.fits.sample import Sample
from estimation.measures.evidence import first_reason
from estimation.messages import message

# A likelihood this flat has no peak: the climb only stopped.
LARGEST_VARIANCE = 1e4

NO_FAILURE = message(
    "No failure, so there is nothing to fit. More service time or a prior would help."
)
NO_TIME = message("The times are all zero, so there is nothing to fit.")
NO_SPREAD = message(
    "The failures could all be at one time, with no item lasting longer, so no "
    "spread can be fitted. Use the exponential fit, or add failures."
)
NO_PEAK = message(
    "These data do not fix the parameters, so there is no best fit. Use a simpler "
    "distribution, or add failures at other ages."
)


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """One family fitted to every group. Where it could not be, `reason` says why."""

    family: Family
    likelihood: Likelihood
    position: Floats  # location and log shape, a column for each group; NaN if not fitted
    log_likelihood: Floats
    variances: Floats
    reason: NDArray[np.object_]  # a Message, or None where the group is fitted

    def coordinate(self, offset: Offset | None) -> Floats:
        """Location + offset(log shape), or with no offset the log shape."""
        location, log_shape = self.position
        return np.asarray(log_shape if offset is None else location + offset(log_shape))

    def parameters(self) -> dict[str, Floats]:
        """The family's own parameters, in the sample's unit of time."""
        return {p.name: p.show(self.coordinate(p.offset)) for p in self.family.parameters}

    def bounds(self, offset: Offset | None, deviate: Floats | float) -> Floats:
        """Lower and upper likelihood-ratio bounds on a coordinate; NaN where there is none."""
        which = np.flatnonzero(np.isfinite(self.log_likelihood))
        found = np.full(self.position.shape, np.nan)
        found[:, which] = profile_bounds(
            partial(self.likelihood.jet, self.family),
            self.position[:, which],
            which,
            offset,
            np.broadcast_to(deviate, len(self.reason))[which],
            self.family.has_shape,
            self.family.largest_shape,
        )
        return found


def fit_family(likelihood: Likelihood, family: Family) -> FamilyFit:
    """Fit every group that has a failure, starting from the exponential law."""
    sample = likelihood.sample
    failures = sample.failures
    mean_life = ratio(_rough_exposure(sample), failures, 0.0)
    which = np.flatnonzero(mean_life > 0)
    start = np.array([np.log(mean_life[which]), np.zeros(len(which))])
    objective = partial(likelihood.jet, family)
    peak = maximise(objective, start, which, (True, family.has_shape), family.largest_shape)
    variances = peak.variances(family.has_shape)
    is_fitted = peak.is_found & _is_sharp(peak, variances)
    reason = first_reason((failures > 0, NO_TIME), otherwise=NO_FAILURE)
    is_narrow = peak.position[1] > np.log(20)
    reason[which] = first_reason((is_narrow, NO_SPREAD), otherwise=NO_PEAK)
    reason[which[is_fitted]] = None
    results = np.full((6, sample.groups), np.nan)
    results[:, which[is_fitted]] = np.vstack([peak.position, peak.jet[0], variances])[:, is_fitted]
    return FamilyFit(family, likelihood, results[:2], results[2], results[3:], reason)


def _is_sharp(peak: Peak, variances: Floats) -> Flags:
    with np.errstate(all="ignore"):
        of_location = variances[0] * np.exp(2 * np.minimum(peak.position[1], 0))
    return np.asarray(
        (variances[2] < LARGEST_VARIANCE) & (of_location < 1e3 * LARGEST_VARIANCE), bool
    )


def _rough_exposure(sample: Sample) -> Floats:
    """The time on test, with a failure in a range put at its middle."""
    middle = np.where(np.isinf(sample.upper), sample.lower, (sample.lower + sample.upper) / 2)
    if not sample.is_plain:
        middle = np.maximum.reduceat(middle, np.flatnonzero(np.diff(sample.life, prepend=-1)))
    return total(sample.group, sample.count * (middle - sample.entry), sample.groups)
