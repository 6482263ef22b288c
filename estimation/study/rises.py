"""Has a group's failure rate risen: steadily over the window, or of late?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from estimation.arrays import Floats, ratio
from estimation.study.results import Study
from estimation.units import MONTH


@dataclass(frozen=True, eq=False)
class Rises:
    """By group. The p-values are one-sided, and 1 where nothing can be said."""

    trend_p_value: Floats
    recent_p_value: Floats
    span: Floats  # the hours at the end of the window that count as recent
    recent: Floats  # failures in the span
    expected: Floats  # in the span, at the earlier rate


def find_rises(study: Study) -> Rises:
    """The Laplace test, and the exact test of two Poisson rates allowing for assets that differ."""
    history, analysis = study.history, study.analysis
    # Hidden failures come to light in rounds of checks, so the span holds a whole round.
    span = np.fmax(analysis.checking.interval, MONTH)
    span = np.where(np.isfinite(span), span, MONTH)
    cut, failures = (history.shown[1] - span)[history.assets.group], history.failures
    recent = history.by_group(failures.start >= cut[failures.asset], failures.asset)
    earlier = history.by_group(history.failure_counts) - recent
    late_hours = history.observed_to - np.clip(cut, history.observed_from, history.observed_to)
    share = ratio(history.by_group(late_hours), history.by_group(history.observed_hours))
    factor, testable = analysis.dispersion.factor, (recent > 0) & (share > 0) & (share < 1)
    chance = betainc(np.maximum(recent, 1) / factor, earlier / factor + 1, share.clip(0, 1))
    return Rises(
        np.array(
            [
                one.p_value / 2 if one.p_value is not None and (one.laplace or 0) > 0 else 1.0
                for one in study.trends
            ]
        ),
        np.where(testable, chance, 1.0),
        span,
        recent,
        earlier * ratio(share, 1 - share),
    )
