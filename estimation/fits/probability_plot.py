"""A fit on probability paper: the line, its band, and the sample's own points."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, logit, ndtri

from estimation.arrays import Floats
from estimation.fits.empirical import estimate_survival
from estimation.fits.families import FAMILIES
from estimation.fits.ranking import Fit
from estimation.fits.sample import Sample

MOST_POINTS = 300


@dataclass(frozen=True, eq=False)
class Paper:
    """Times against shares ended. `height` is the scale on which the fit is a straight line."""

    fit: Fit
    method: str
    point_time: Floats
    point_share: Floats
    share: Floats
    time: Floats
    earliest: Floats
    latest: Floats

    def height(self, share: Floats) -> Floats:
        family = FAMILIES[self.fit.distribution]
        return family.quantile_offset(share, np.array(self.fit.position[1]))


def probability_paper(sample: Sample, fit: Fit, confidence: float) -> Paper:
    """For one group. The band is pointwise, from the normal approximation to the log quantile."""
    survival = estimate_survival(sample)
    point_time, point_share = survival.plotting_points()
    shown = np.unique(
        np.linspace(0, len(point_time) - 1, min(len(point_time), MOST_POINTS)).round().astype(int)
    )
    ends = logit([point_share.min(initial=0.1), point_share.max(initial=0.3)])
    share = expit(np.linspace(ends[0] - 0.5, ends[1] + 0.5, 40))
    offset = partial(FAMILIES[fit.distribution].quantile_offset, share)
    location, log_shape = fit.position
    centre, up, down = (offset(np.array(log_shape + step)) for step in (0, 1e-4, -1e-4))
    slope = (up - down) / 2e-4
    variance = fit.variances[0] + 2 * slope * fit.variances[1] + slope**2 * fit.variances[2]
    margin = np.minimum(ndtri((1 + confidence) / 2) * np.sqrt(np.maximum(variance, 0)), 30)
    times = (np.exp(location + centre + side * margin) for side in (0, -1, 1))
    return Paper(fit, survival.method, point_time[shown], point_share[shown], share, *times)
