"""Failures broken down: by mode, and by a property of the assets such as site or maker."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc

from estimation.arrays import Floats, Indices, pick, ratio, total
from estimation.history.fleet import NO_VALUE
from estimation.history.timeline import History
from estimation.measures.evidence import Estimates, Measure, Rate, Share, first_reason
from estimation.measures.population import measure_dispersion
from estimation.messages import message


@dataclass(frozen=True)
class Mode:
    """One bar of a Pareto chart. The shares are of the group's totals."""

    mode: str
    failures: int
    failure_share: float
    down_hours: float
    down_share: float

    def to_json(self) -> dict[str, object]:
        return {
            "mode": self.mode,
            "failures": self.failures,
            "failure_share": self.failure_share,
            "down_hours": self.down_hours,
            "down_share": self.down_share,
        }


@dataclass(frozen=True)
class RateRatio:
    """The assets with one value of a column, against the rest of their group."""

    value: str
    assets: int
    failure_rate: Measure
    rate_ratio: Measure
    p_value: float | None

    def to_json(self) -> dict[str, object]:
        return {
            "value": self.value,
            "assets": self.assets,
            "failure_rate": self.failure_rate.to_json(),
            "rate_ratio": self.rate_ratio.to_json(),
            "p_value": self.p_value,
        }


def rank_modes(history: History, modes: pd.Series) -> list[tuple[Mode, ...]]:
    """Each group's failure modes, the most frequent first; `modes` is the events' column."""
    found: list[list[Mode]] = [[] for _ in history.groups]
    failures = history.failures
    codes, names = pd.factorize(modes)
    if not len(names):
        return [() for _ in found]
    table = pd.DataFrame(
        {
            "group": history.assets.group[failures.asset],
            "mode": pick(codes, failures.event, -1),
            "failures": 1,
            "hours": history.hours_observed(failures.asset, failures.start, failures.end),
        }
    )
    sums = (
        table.groupby(["group", "mode"]).sum().sort_values(["failures", "hours"], ascending=False)
    )
    shares = (sums / sums.groupby("group").transform("sum")).fillna(0)
    labels = [*names, NO_VALUE]
    for (group, mode), (count, hours), (count_share, hours_share) in zip(
        sums.index, sums.to_numpy().tolist(), shares.to_numpy().tolist(), strict=True
    ):
        found[group].append(Mode(labels[mode], int(count), count_share, hours, hours_share))
    return [tuple(modes) for modes in found]


def compare_rates(
    history: History, values: tuple[str, ...], value: Indices, confidence: float
) -> list[tuple[RateRatio, ...]]:
    """Within each group, each value's failure rate over that of the other assets.

    Given the total, one side's count is binomial, which gives exact bounds on the ratio. Counts
    are scaled down where the assets on one side differ among themselves. That makes them
    fractional, which statsmodels' exact test refuses, and it has no exact conditional bounds.
    """
    cells, cell = np.unique(history.assets.group * len(values) + value, return_inverse=True)
    group, size = cells // len(values), len(cells)
    counts, hours = (
        total(cell, amount, size) for amount in (history.failure_counts, history.operating_hours)
    )
    factor = measure_dispersion(cell, history.failure_counts, history.operating_hours, size).factor
    widest = np.ones(len(history.groups))
    np.maximum.at(widest, group, factor)
    all_counts, all_hours = (total(group, amount, len(widest))[group] for amount in (counts, hours))
    own, both = counts / widest[group], all_counts / widest[group]
    share = Share(both, own).estimates(confidence)
    other_per_own = np.where(all_hours > hours, ratio(all_hours - hours, hours), np.nan)

    def as_ratio(part: Floats) -> Floats:
        return ratio(part, 1 - part) * other_per_own

    reason = first_reason(
        (np.isnan(other_per_own), message("There is nothing to compare with.")),
        otherwise=message("The other assets have no failure."),
    )
    ratios = Estimates(
        as_ratio(share.value), as_ratio(share.lower), as_ratio(share.upper), counts, reason
    )
    expected = ratio(hours, all_hours)
    as_many = np.where(own > 0, betainc(own, both - own + 1, expected), 1.0)
    as_few = np.where(own < both, betainc(both - own, own + 1, 1 - expected), 1.0)
    p_value = np.minimum(2 * np.minimum(as_many, as_few), 1)
    rates = Rate(counts, hours, factor).estimates(
        confidence, message("These assets were never up.")
    )
    assets = total(cell, history.observed_hours > 0, size)
    found: list[list[RateRatio]] = [[] for _ in history.groups]
    for i in np.flatnonzero(assets).tolist():
        tested = float(p_value[i]) if np.isfinite(other_per_own[i]) else None
        name = values[cells[i] % len(values)]
        found[group[i]].append(RateRatio(name, int(assets[i]), rates.at(i), ratios.at(i), tested))
    return [tuple(rows) for rows in found]
