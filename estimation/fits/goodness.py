"""A chi-square test of fit that holds under censoring and truncation."""

from itertools import pairwise

import numpy as np
from scipy.special import chdtrc

from estimation.arrays import Floats, total
from estimation.fits.fitting import Fitted
from estimation.fits.likelihood import mixture_shares, range_jets, survival_jets

CELLS = 4
FEWEST_FAILURES = 30


def goodness_of_fit(fitted: Fitted) -> tuple[Floats, Floats, Floats]:
    """Statistic, degrees of freedom and p-value for each group; NaN with too few failures.

    This is the score test of the fit against the same hazard times a free factor in each of four
    age ranges that hold equal numbers of failures. It compares the failures in each range with
    the fitted cumulative hazard there, and allows for the parameters having been fitted.
    """
    results = np.full((3, len(fitted.reason)), np.nan)
    tested = np.isfinite(fitted.log_likelihood) & (
        fitted.likelihood.sample.failures >= FEWEST_FAILURES
    )
    if tested.any():
        with np.errstate(all="ignore"):
            results[:, tested] = _score_test(fitted, tested)
    return results[0], results[1], results[2]


def _score_test(fitted: Fitted, tested: np.ndarray) -> Floats:
    family, sample = fitted.family, fitted.likelihood.sample.only(tested)
    position = fitted.position[:, tested]
    group, groups = sample.group[sample.life], sample.groups
    ranges = range_jets(family, sample.lower, sample.upper, position[:, group])
    entered = survival_jets(family, sample.entry, position[:, sample.group])
    is_exact = sample.lower == sample.upper
    chance = ranges.chance
    chance[:, is_exact] = family.log_density(
        np.log(sample.lower[is_exact]), *position[:, group[is_exact]]
    )
    log_terms = np.nan_to_num(chance[0] + np.log(sample.weight), nan=-np.inf, neginf=-np.inf)
    _, share = mixture_shares(log_terms, np.bincount(sample.life))
    low, high = -ranges.lower[0], -ranges.upper[0]
    failed = sample.has_failed[sample.life]
    edges = _edges(
        group[failed],
        ((low + high) / 2)[failed],
        (share * sample.count[sample.life])[failed],
        groups,
    )

    def by_life(score: Floats) -> Floats:
        return total(sample.life, np.where(share > 0, share * score, 0), len(sample.group))

    scores = [by_life(chance[row]) - entered[row] for row in range(1, 1 + len(family.parameters))]
    odds = 1 / np.expm1(high - low)
    for start, end in pairwise(edges):
        first, last = start[group], end[group]
        before, after = (np.clip(hazard, first, last) - first for hazard in (low, high))
        ending = np.where(
            is_exact, (low >= first) & (low < last), np.where(odds > 0, odds * (after - before), 0)
        )
        unseen = np.clip(-entered[0], start[sample.group], end[sample.group]) - start[sample.group]
        scores.append(by_life(ending - before) + unseen)
    summed = np.array([total(sample.group, sample.count * score, groups) for score in scores]).T
    information = np.array(
        [
            [total(sample.group, sample.count * one * other, groups) for one in scores]
            for other in scores
        ]
    ).T
    size = np.sqrt(np.maximum(np.diagonal(information, axis1=1, axis2=2), 1e-300))
    values, vectors = np.linalg.eigh(
        np.nan_to_num(information / size[:, :, None] / size[:, None, :])
    )
    is_spanned = values > 1e-8
    along = np.einsum("gij,gi->gj", vectors, summed / size)
    statistic = np.where(is_spanned, along**2 / values, 0).sum(axis=1)
    freedom = is_spanned.sum(axis=1) - len(family.parameters)
    return np.where(freedom > 0, [statistic, freedom, chdtrc(freedom, statistic)], np.nan)


def _edges(group: np.ndarray, hazard: Floats, count: Floats, groups: int) -> Floats:
    """Cumulative hazards that cut each group's failures into equal parts; a row for each edge."""
    order = np.lexsort((hazard, group))
    hazard, running = hazard[order], np.cumsum(count[order])
    failures = total(group, count, groups)
    marks = np.cumsum(failures) - failures + np.arange(1, CELLS)[:, None] / CELLS * failures
    row = np.minimum(np.searchsorted(running, marks), len(hazard) - 2)
    return np.vstack(
        [np.zeros(groups), (hazard[row] + hazard[row + 1]) / 2, np.full(groups, np.inf)]
    )
