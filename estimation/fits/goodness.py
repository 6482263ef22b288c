"""A chi-square test of fit that holds under censoring and truncation."""

from itertools import pairwise

import numpy as np
from scipy.special import chdtrc

from estimation.arrays import Floats, Indices, total
from estimation.fits.families import Family
from estimation.fits.fitting import Fitted
from estimation.fits.likelihood import mixture_shares, range_jets, survival_jets
from estimation.fits.sample import Sample

CELLS = 4
PAST_TIES = 1 + 1e-7
FEWEST_FAILURES = 30
# Damping and length. Bold steps suit a good fit; where the fit is bad they overshoot.
STEPS_TRIED = ((1e-7, 0.5), (1e-7, 1.0), (0.02, 1.0), (0.02, 2.0), (0.3, 1.0), (5.0, 1.0))


def goodness_of_fit(fitted: Fitted) -> tuple[Floats, Floats, Floats]:
    """Statistic, degrees of freedom and p-value for each group; NaN with too few failures.

    This is a likelihood-ratio test of the fit against the same hazard times a free factor in
    each of four age ranges that hold equal numbers of failures. The larger model is climbed
    by a few trial steps only, so the test errs towards keeping the fit.
    """
    results, sample = np.full((3, len(fitted.reason)), np.nan), fitted.likelihood.sample
    tested = np.isfinite(fitted.log_likelihood) & (sample.failures >= FEWEST_FAILURES)
    if not tested.any():
        return results[0], results[1], results[2]
    family, sample, position = fitted.family, sample.only(tested), fitted.position[:, tested]
    size = len(family.parameters)
    with np.errstate(all="ignore"):
        scores, edges = _scores(family, sample, position)
        directions, rank = _score_directions(sample, scores)
        times = np.exp(position[0] + family.quantile_offset(-np.expm1(-edges), position[1]))
        best = fitted.log_likelihood[tested]
        for direction in directions:
            moved = position + np.vstack([direction[:size], np.zeros((2 - size, sample.groups))])
            best = np.fmax(
                best, _stepped_likelihood(family, sample, moved, times, direction[size:])
            )
    statistic, freedom = 2 * (best - fitted.log_likelihood[tested]), rank - size
    results[:, tested] = np.where(
        freedom > 0, [statistic, freedom, chdtrc(freedom, statistic)], np.nan
    )
    return results[0], results[1], results[2]


def _scores(family: Family, sample: Sample, position: Floats) -> tuple[Floats, Floats]:
    """Each life's score for the parameters and the log factors; and the cells' edges in hazard."""
    group, is_exact = sample.group[sample.life], sample.lower == sample.upper
    ranges = range_jets(family, sample.lower, sample.upper, position[:, group])
    entered = survival_jets(family, sample.entry, position[:, sample.group])
    chance = ranges.chance
    chance[:, is_exact] = family.log_density(
        np.log(sample.lower[is_exact]), *position[:, group[is_exact]]
    )
    _, share = mixture_shares(chance[0] + np.log(sample.weight), np.bincount(sample.life))
    low, high = -ranges.lower[0], -ranges.upper[0]
    failed, count = sample.has_failed[sample.life], share * sample.count[sample.life]
    edges = _edges(group[failed], ((low + high) / 2)[failed], count[failed], sample.groups)

    def by_life(score: Floats) -> Floats:
        return total(sample.life, np.where(share > 0, share * score, 0), len(sample.group))

    scores = [by_life(chance[row]) - entered[row] for row in range(1, 1 + len(family.parameters))]
    odds = 1 / np.expm1(high - low)
    for start, end in pairwise(edges):
        before, after = (_within(hazard, start[group], end[group]) for hazard in (low, high))
        in_cell = (low >= start[group]) & (low < end[group])
        ending = np.where(is_exact, in_cell, np.where(odds > 0, odds * (after - before), 0))
        scores.append(
            by_life(ending - before) + _within(-entered[0], start[sample.group], end[sample.group])
        )
    return np.array(scores), edges


def _within(hazard: Floats, start: Floats, end: Floats) -> Floats:
    return np.clip(hazard, start, end) - start


def _edges(group: Indices, hazard: Floats, count: Floats, groups: int) -> Floats:
    """Cumulative hazards that cut each group's failures into equal parts; a row for each edge."""
    order = np.lexsort((hazard, group))
    hazard, running = hazard[order], np.cumsum(count[order])
    failures = total(group, count, groups)
    marks = np.cumsum(failures) - failures + np.arange(1, CELLS)[:, None] / CELLS * failures
    row = np.searchsorted(running, marks - 1e-6)
    following = np.minimum(row + 1, np.searchsorted(group, np.arange(groups), side="right") - 1)
    return np.vstack(
        [
            np.zeros(groups),
            (hazard[row] + hazard[following]) / 2 * PAST_TIES,
            np.full(groups, np.inf),
        ]
    )


def _score_directions(sample: Sample, scores: Floats) -> tuple[list[Floats], Indices]:
    """Steps that the scores' outer product suggests, and how many directions it spans."""

    def summed(by_life: Floats) -> Floats:
        return total(sample.group, sample.count * by_life, sample.groups)

    gradient = np.array([summed(score) for score in scores]).T
    information = np.array([[summed(one * other) for one in scores] for other in scores]).T
    size = np.sqrt(np.maximum(np.diagonal(information, axis1=1, axis2=2), 1e-300))
    scaled = np.nan_to_num(information / size[:, :, None] / size[:, None, :])
    steps = []
    for damping, length in STEPS_TRIED:
        damped = scaled + damping * np.eye(len(scores))
        steps.append(
            length * (np.linalg.solve(damped, (gradient / size)[..., None])[..., 0] / size).T
        )
    return steps, np.linalg.matrix_rank(scaled, 1e-8, hermitian=True)


def _stepped_likelihood(
    family: Family, sample: Sample, position: Floats, times: Floats, log_factors: Floats
) -> Floats:
    """Each group's log-likelihood when its hazard has a factor between each pair of `times`."""
    group, is_exact = sample.group[sample.life], sample.lower == sample.upper
    edges = np.array([-survival_jets(family, time, position)[0] for time in times])

    def hazards(time: Floats, owner: Indices) -> tuple[Floats, Floats]:
        plain = -survival_jets(family, time, position[:, owner])[0]
        cells = _within(plain, edges[:-1, owner], edges[1:, owner])
        return plain, (np.exp(log_factors)[:, owner] * cells).sum(axis=0)

    plain, low = hazards(sample.lower, group)
    chance = -low
    chance[~is_exact] += np.log(
        -np.expm1(low[~is_exact] - hazards(sample.upper[~is_exact], group[~is_exact])[1])
    )
    time, owner = sample.lower[is_exact], group[is_exact]
    log_hazard = family.log_density(np.log(time), *position[:, owner])[0] + plain[is_exact]
    chance[is_exact] += log_hazard + log_factors[(time >= times[1:-1, owner]).sum(axis=0), owner]
    by_life, _ = mixture_shares(chance + np.log(sample.weight), np.bincount(sample.life))
    return total(
        sample.group,
        sample.count * (by_life + hazards(sample.entry, sample.group)[1]),
        sample.groups,
    )
