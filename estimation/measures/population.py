"""Is a group one population? Overdispersion, and the assets that fail far more than their peers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc, chdtrc, gammainc

from estimation.arrays import Flags, Floats, Indices, ratio, total

SIGNIFICANCE = 0.05
FALSE_DISCOVERY_RATE = 0.05
# With hundreds of failures an asset can differ surely but slightly; "far more" is twice.
OUTLIER_RATIO = 2.0


@dataclass(frozen=True, eq=False)
class Dispersion:
    """For every group: the variance of its assets' counts over the Poisson variance."""

    ratio: Floats
    p_value: Floats  # NaN with fewer than two assets or two failures

    @property
    def factor(self) -> Floats:
        """What to widen the bounds by: 1 unless the excess is significant."""
        return np.where(self.p_value < SIGNIFICANCE, np.maximum(self.ratio, 1), 1.0)


@dataclass(frozen=True, eq=False)
class Outliers:
    """For every asset: how its failures compare with the rest of its group."""

    expected: Floats  # at the rate of its peers
    q_value: Floats
    is_outlier: Flags


def measure_dispersion(group: Indices, counts: Floats, hours: Floats, groups: int) -> Dispersion:
    """Test that the assets of a group share one rate, given the group's total.

    Two tests must agree. Pearson's chi-square is right for large counts and too eager for sparse
    ones; the number of pairs of failures on one asset, with its exact multinomial mean and
    variance, is the other way round. The ratio is the robust variance of the total over the total.
    """
    exposed = hours > 0
    group, counts, hours = group[exposed], counts[exposed], hours[exposed]
    assets, failures = total(group, 1.0, groups), total(group, counts, groups)
    share = hours / total(group, hours, groups)[group]
    expected = share * failures[group]
    residual = (counts - expected) ** 2
    pearson = chdtrc(assets - 1, total(group, ratio(residual, expected, 0.0), groups))
    two, three = total(group, share**2, groups), total(group, share**3, groups)
    all_pairs = failures * (failures - 1) / 2
    mean = all_pairs * two
    variance = all_pairs * (two - two**2 + 2 * (failures - 2) * (three - two**2))
    unit = ratio(variance, mean)
    pairs = total(group, counts * (counts - 1) / 2, groups)
    crowded = np.where(pairs > 0, gammainc(ratio(pairs, unit), ratio(mean, unit)), 1.0)
    testable = (assets > 1) & (failures > 1)
    return Dispersion(
        ratio(total(group, residual, groups), failures * (1 - two)),
        np.where(testable, np.maximum(pearson, crowded), np.nan),
    )


def find_outliers(group: Indices, counts: Floats, hours: Floats, groups: int) -> Outliers:
    """An exact binomial test of each asset's share of its group's failures.

    False discoveries within a group are controlled by Benjamini and Hochberg (1995), here
    for all groups at once; statsmodels takes one family of tests at a time.
    """
    failures, exposure = total(group, counts, groups)[group], total(group, hours, groups)[group]
    share = ratio(hours, exposure, 1.0)
    tested = (counts > 0) & (hours > 0)
    tail = betainc(np.maximum(counts, 1), failures - counts + 1, np.minimum(share, 1))
    p_value = pd.Series(np.where(tested, tail, 1.0))
    tests = np.maximum(total(group, hours > 0, groups), 1)[group]
    stepped: pd.Series[float] = p_value * tests / p_value.groupby(group).rank(method="max")
    worst_first = np.argsort(-p_value.to_numpy(), kind="stable")
    q_value = stepped.iloc[worst_first].groupby(group[worst_first]).cummin().sort_index()
    q_values = np.where(tested, np.minimum(q_value.to_numpy(), 1), 1.0)
    expected = hours * ratio(failures - counts, exposure - hours, 0.0)
    # One failure soon after commissioning is unlikely, but it is not a habit.
    stands_out = (counts >= 2) & (counts >= OUTLIER_RATIO * expected)
    return Outliers(expected, q_values, stands_out & (q_values < FALSE_DISCOVERY_RATE))
