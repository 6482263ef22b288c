"""A chi-square test of fit that holds under censoring and truncation."""

from itertools import pairwise

import numpy as np
from scipy.special import chdtrc

from estimation.arrays import Floats, Indices, on_all_cores, total
from estimation.fits.families import Family
from estimation.fits.fitting import FamilyFit
from estimation.fits.likelihood import mixture_shares, range_jet
from estimation.fits.sample import Sample
from estimation.fits.sorted_rows import SharedTimes, blocks_of, survival_jets

CELLS = 4
PAST_TIES = 1 + 1e-7
FEWEST_FAILURES = 30
# Damping and length. Bold steps suit a good fit; where the fit is bad they overshoot.
STEPS_TRIED = ((1e-7, 0.5), (1e-7, 1.0), (0.02, 1.0), (0.02, 2.0), (0.3, 1.0), (5.0, 1.0))


def goodness_of_fit(fitted: FamilyFit) -> tuple[Floats, Floats, Floats]:
    """Statistic, degrees of freedom and p-value for each group; NaN with too few failures.

    This is a likelihood-ratio test of the fit against the same hazard times a free factor in
    each of four age ranges that hold equal numbers of failures. For the exponential, with no
    failure known only within a range, the larger model has a closed form and the statistic is
    exact. Otherwise it is climbed by a few trial steps, and the test errs towards keeping the fit.
    """
    results, sample = np.full((3, len(fitted.reason)), np.nan), fitted.likelihood.sample
    tested = np.isfinite(fitted.log_likelihood) & (sample.failures >= FEWEST_FAILURES)
    if not tested.any():
        return results[0], results[1], results[2]
    which, sample = np.flatnonzero(tested), sample.only(tested)

    def fill(block: slice) -> None:
        groups = which[block]
        results[:, groups] = _test(
            fitted.family,
            sample.of_block(block),
            fitted.position[:, groups],
            fitted.log_likelihood[groups],
        )

    on_all_cores(fill, blocks_of(np.bincount(sample.group[sample.life])))
    return results[0], results[1], results[2]


def _test(family: Family, sample: Sample, position: Floats, fitted: Floats) -> Floats:
    """Rows of statistic, freedom and p-value. `fitted` is the log-likelihood at `position`."""
    size = len(family.parameters)
    ends = SharedTimes(sample.group[sample.life], sample.groups, sample.lower, sample.upper)
    with np.errstate(all="ignore"):
        scores, edges = _scores(family, sample, ends, position)
        directions, rank = _score_directions(sample, scores)
        times = np.exp(position[0] + family.quantile_offset(-np.expm1(-edges), position[1]))
        best = fitted
        if size == 1:
            best = np.fmax(best, _SteppedHazard(family, sample, ends, position, times).best())
        for direction in directions:
            moved = position + np.vstack([direction[:size], np.zeros((2 - size, sample.groups))])
            stepped = _SteppedHazard(family, sample, ends, moved, times)
            best = np.fmax(best, stepped.log_likelihood(direction[size:]))
    statistic, freedom = 2 * (best - fitted), rank - size
    return np.where(freedom > 0, [statistic, freedom, chdtrc(freedom, statistic)], np.nan)


def _scores(
    family: Family, sample: Sample, ends: SharedTimes, position: Floats
) -> tuple[Floats, Floats]:
    """Each life's score for the parameters and the log factors; and the cells' edges in hazard."""
    group, is_exact = sample.group[sample.life], sample.lower == sample.upper
    at_lower, at_upper = ends.survival_jets(family, position, np.arange(sample.groups))
    entered = survival_jets(family, sample.entry, position[:, sample.group])
    chance = range_jet(at_lower, at_upper)
    chance[:, is_exact] = family.log_density(
        np.log(sample.lower[is_exact]), *position[:, group[is_exact]]
    )
    _, share = mixture_shares(chance[0] + np.log(sample.weight), np.bincount(sample.life))
    low, high = -at_lower[0], -at_upper[0]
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
    return np.vstack([np.zeros(groups), hazard[row] * PAST_TIES, np.full(groups, np.inf)])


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


class _SteppedHazard:
    """A family's hazard at one position, with a free factor between each pair of `times`."""

    def __init__(
        self, family: Family, sample: Sample, ends: SharedTimes, position: Floats, times: Floats
    ) -> None:
        self._sample, self._group = sample, sample.group[sample.life]
        self._is_exact = is_exact = sample.lower == sample.upper
        edges = np.array([-survival_jets(family, time, position)[0] for time in times])

        def by_cell(hazard: Floats, owner: Indices) -> Floats:
            own_edges = edges.take(owner, axis=1)
            return _within(hazard, own_edges[:-1], own_edges[1:])

        at_entry = -survival_jets(family, sample.entry, position[:, sample.group])[0]
        at_lower, at_upper = ends.hazards(family, position)
        self._to_entry = by_cell(at_entry, sample.group)
        self._to_lower = by_cell(at_lower, self._group)
        self._to_upper = by_cell(at_upper[~is_exact], self._group[~is_exact])
        time, owner = sample.lower[is_exact], self._group[is_exact]
        log_density = family.log_density(np.log(time), *position[:, owner])[0]
        self._log_hazard = log_density + self._to_lower[:, is_exact].sum(axis=0)
        self._cell = (time >= times[1:-1, owner]).sum(axis=0)

    def log_likelihood(self, log_factors: Floats) -> Floats:
        """By group; the factors have a row for each cell."""
        sample, group, is_exact = self._sample, self._group, self._is_exact
        factors = np.exp(log_factors)
        low = (factors.take(group, axis=1) * self._to_lower).sum(axis=0)
        high = (factors.take(group[~is_exact], axis=1) * self._to_upper).sum(axis=0)
        chance = -low
        chance[~is_exact] += np.log(-np.expm1(low[~is_exact] - high))
        chance[is_exact] += self._log_hazard + log_factors[self._cell, group[is_exact]]
        by_life, _ = mixture_shares(chance + np.log(sample.weight), np.bincount(sample.life))
        entered = (factors[:, sample.group] * self._to_entry).sum(axis=0)
        return total(sample.group, sample.count * (by_life + entered), sample.groups)

    def best(self) -> Floats:
        """The log-likelihood with each factor at the cell's failures over the hazard met in it.

        That is the maximum where each time is exact or a suspension. Other groups get -inf.
        """
        sample, group, is_exact = self._sample, self._group, self._is_exact
        count, groups = sample.count[sample.life], sample.groups
        in_range = total(group, ~is_exact & np.isfinite(sample.upper), groups) > 0
        if in_range.all():
            return np.full(groups, -np.inf)
        failures = [
            total(group[is_exact], count[is_exact] * (self._cell == cell), groups)
            for cell in range(CELLS)
        ]
        met = [
            total(group, count * lower, groups) - total(sample.group, sample.count * entry, groups)
            for lower, entry in zip(self._to_lower, self._to_entry, strict=True)
        ]
        factors = np.nan_to_num(np.divide(failures, met), nan=1.0, posinf=1.0)
        best = self.log_likelihood(np.log(np.maximum(factors, 1e-12)))
        return np.where(in_range, -np.inf, best)
