"""The log-likelihood of a sample and its derivatives, for many groups in one pass."""

import numpy as np

from estimation.arrays import Flags, Floats, Indices, on_all_cores
from estimation.fits.families import Family, Jet, Kernel
from estimation.fits.sample import ROUNDING, Sample
from estimation.fits.sorted_rows import Runs, SharedTimes, blocks_of


def _sum_runs(jet: Jet, sizes: Indices) -> Jet:
    sums = np.zeros((len(jet), len(sizes)))
    filled = sizes > 0
    sums[:, filled] = np.add.reduceat(jet, (np.cumsum(sizes) - sizes)[filled], axis=1)
    return sums


class _Points:
    """Times that each add `count` times a log density or a log survival."""

    def __init__(self, sample: Sample, life: Indices, time: Floats) -> None:
        self.runs = Runs(sample.group[life], sample.groups)
        self.log_time = np.log(time)
        count = sample.count[life]
        self.count = None if (count == 1).all() else count

    def jet(self, kernel: Kernel, position: Floats, which: Indices) -> Jet:
        rows, sizes = self.runs.rows(which), self.runs.sizes[which]
        jet = kernel(self.log_time[rows], *np.repeat(position, sizes, axis=1))
        return _sum_runs(jet if self.count is None else jet * self.count[rows], sizes)


def range_jet(start: Jet, end: Jet) -> Jet:
    """log(S(lower) - S(upper)) from log S at both ends; in logs, neither tail loses its digits."""
    drop = end - start
    odds = 1 / np.expm1(-drop[0])
    # Beyond all reach of the distribution, the upper end has no say.
    drop[1:, odds == 0] = 0
    chance = start.copy()
    chance[0] += np.log(-np.expm1(drop[0]))
    pull = odds * drop[1:3]
    chance[1:3] -= pull
    chance[3:] -= odds * drop[3:] + _products(pull, pull + drop[1:3])
    return chance


def _products(first: Floats, second: Floats) -> Floats:
    return np.array([first[0] * second[0], first[0] * second[1], first[1] * second[1]])


def mixture_shares(log_terms: Floats, sizes: Indices) -> tuple[Floats, Floats]:
    """For runs of log terms: the log of each run's sum, and each term's share of its run."""
    first, log_terms = np.cumsum(sizes) - sizes, np.where(np.isnan(log_terms), -np.inf, log_terms)
    largest = np.maximum.reduceat(log_terms, first)
    terms = np.exp(log_terms - np.repeat(largest, sizes))
    summed = np.add.reduceat(terms, first)
    return largest + np.log(summed), terms / np.repeat(summed, sizes)


class _Ranges:
    """Lives that ended within a range, or within one of several."""

    def __init__(self, sample: Sample, chosen: Flags) -> None:
        life = sample.life[chosen]
        first = np.flatnonzero(np.diff(life, prepend=-1))
        self.sizes, self.count = np.diff(first, append=len(life)), sample.count[life[first]]
        self.lives = Runs(sample.group[life[first]], sample.groups)
        self.ranges = Runs(sample.group[life], sample.groups)
        self.ends = SharedTimes(
            sample.group[life], sample.groups, sample.lower[chosen], sample.upper[chosen]
        )
        self.log_weight = np.log(sample.weight[chosen])

    def jet(self, family: Family, position: Floats, which: Indices) -> Jet:
        rows, lives = self.ranges.rows(which), self.lives.rows(which)
        jet = range_jet(*self.ends.survival_jets(family, position, which))
        jet[0] += self.log_weight[rows]
        if len(sizes := self.sizes[lives]) < jet.shape[1]:
            value, share = mixture_shares(jet[0], sizes)
            jet[3:] += _products(jet[1:3], jet[1:3])
            jet = _sum_runs(np.where(share > 0, jet * share, 0), sizes)
            jet[3:] -= _products(jet[1:3], jet[1:3])
            jet[0] = value
        return _sum_runs(jet * self.count[lives], self.lives.sizes[which])


class Likelihood:
    """A sample sorted once by kind of observation, for any family."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample = sample.without_zero_times().simplified().with_like_lives_counted()
        life, lower, upper = sample.life, sample.lower, sample.upper
        alone = sample.is_plain or (np.bincount(life)[life] == 1)
        is_exact = lower == upper
        is_open = np.isinf(upper) & alone & (np.abs(sample.weight - 1) < ROUNDING)
        exact, suspended = np.flatnonzero(is_exact), np.flatnonzero(is_open & (lower > 0))
        late = np.flatnonzero(sample.entry > 0)
        self._exact = _Points(sample, life[exact], lower[exact])
        self._suspended = _Points(sample, life[suspended], lower[suspended])
        self._entries = _Points(sample, late, sample.entry[late]) if len(late) else None
        self._sizes = Runs(sample.group[life], sample.groups).sizes
        in_range = ~is_exact & ~is_open
        self._ranges = _Ranges(sample, in_range) if in_range.any() else None

    def jet(self, family: Family, position: Floats, which: Indices) -> Jet:
        """The jet of the groups `which`, in rising order, each at its column of `position`."""
        jet = np.empty((6, len(which)))

        def fill(rows: slice) -> None:
            jet[:, rows] = self._block_jet(family, position[:, rows], which[rows])

        on_all_cores(fill, blocks_of(self._sizes[which]))
        return jet

    def _block_jet(self, family: Family, position: Floats, which: Indices) -> Jet:
        with np.errstate(all="ignore"):
            jet = self._exact.jet(family.log_density, position, which)
            jet += self._suspended.jet(family.log_survival, position, which)
            if self._ranges:
                jet += self._ranges.jet(family, position, which)
            if self._entries:
                entered = self._entries.jet(family.log_survival, position, which)
                # Rounding in the difference of two huge terms must not pass for a better fit.
                jet = np.where(entered[0] > -1e11, jet - entered, np.nan)
        return jet
