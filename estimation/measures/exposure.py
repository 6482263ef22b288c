"""How long items were sound and how long failed unseen, on average, at given rates.

This is the expectation step of Dempster, Laird and Rubin (1977). What it averages over is the
moment of each hidden failure, which the log places only in a gap between proof tests.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, total
from estimation.history.cycles import Ending
from estimation.history.lives import Gaps, Lives

# Below this exponent the closed forms lose their digits, and their series take over.
FLAT_EXPONENT = 1e-4


@dataclass(frozen=True, eq=False)
class Exposure:
    """Expected values for every group."""

    undetected: Floats  # failures that are still hidden when observation ends
    sound_hours: Floats  # exposure to failure
    hidden_hours: Floats  # exposure to a demand that finds the item failed


class ExposureModel:
    """The lives of all groups, laid out so that each trial of rates is one pass over the gaps."""

    def __init__(self, lives: Lives, gaps: Gaps, groups: int) -> None:
        self.up_hours = total(lives.group, lives.end - lives.entry, groups)
        self.lead_in = total(lives.group, lives.lead_in, groups)
        self.logged_hidden_hours = total(lives.group, lives.hidden_hours, groups)
        self._groups = groups
        # By uncertain life:
        uncertain = np.flatnonzero(lives.is_uncertain)
        self._group = lives.group[uncertain]
        self._is_suspended = lives.ending[uncertain] == Ending.SUSPENDED
        # By gap:
        self._life = np.searchsorted(uncertain, gaps.life)
        self._gap_group = self._group[self._life]
        self._width = gaps.upper - gaps.lower
        self._hours_since = lives.end[gaps.life] - gaps.upper
        self._log_weight = np.log(gaps.chance * np.maximum(self._width, 1e-12))
        self._first_gap = np.searchsorted(self._life, np.arange(len(uncertain)))

    def at(self, hidden: Floats, evident: Floats, demand: Floats) -> Exposure:
        """The exposure at each group's rates per hour.

        Unseen hours = Σ P(failed) · E[hours since the failure], over the uncertain lives. They
        pass from the up time to the hidden time.
        """
        log_odds, wait = self._by_gap(hidden + evident - demand)
        has_failed, mean_wait = self._by_life(log_odds, wait, hidden)
        unseen_hours = total(self._group, has_failed * mean_wait, self._groups)
        return Exposure(
            undetected=total(self._group, has_failed * self._is_suspended, self._groups),
            sound_hours=np.maximum(self.up_hours - unseen_hours, 0),
            hidden_hours=self.logged_hidden_hours + unseen_hours,
        )

    def _by_gap(self, growth: Floats) -> tuple[Floats, Floats]:
        """The log odds of a failure in each gap, per unit of hidden rate, and its hours unseen.

        Against staying sound to the end, having failed w hours earlier has the odds
        hidden · exp(growth · w), where growth = hidden + evident - demand: the item escaped
        demands in place of failures. Times the chance that every later test missed the failure,
        this is integrated over the gap.
        """
        growth = growth[self._gap_group]
        log_mean, centroid = _exponential_weight(growth * self._width)
        log_odds = self._log_weight + growth * self._hours_since + log_mean
        return log_odds, self._hours_since + self._width * centroid

    def _by_life(self, log_odds: Floats, wait: Floats, hidden: Floats) -> tuple[Floats, Floats]:
        """The chance that each life ended failed, and if so its mean hours unseen.

        The chance is odds / (1 + odds) for a suspended life, and 1 where the failure was found.
        """
        # Odds are taken relative to the life's largest, so that none overflows.
        largest = np.maximum.reduceat(log_odds, self._first_gap)
        odds = np.exp(log_odds - largest[self._life])
        summed = np.add.reduceat(odds, self._first_gap)
        mean_wait = np.add.reduceat(odds * wait, self._first_gap) / summed
        log_odds_failed = largest + np.log(summed * np.maximum(hidden, 1e-200)[self._group])
        chance_failed = np.exp(-np.logaddexp(0, -log_odds_failed))
        return np.where(self._is_suspended, chance_failed, 1.0), mean_wait


def _exponential_weight(exponent: Floats) -> tuple[Floats, Floats]:
    """For the weight exp(x·u) on 0 ≤ u ≤ 1: the log of its mean, and its centroid.

    They are ln((exp(x) - 1) / x) and 1 / (1 - exp(-x)) - 1 / x; near 0, x/2 and 1/2 + x/12.
    """
    is_flat = np.abs(exponent) < FLAT_EXPONENT
    size = np.maximum(np.abs(exponent), FLAT_EXPONENT)
    fall = -np.expm1(-size)
    log_mean = np.where(is_flat, exponent / 2, np.maximum(exponent, 0) + np.log(fall / size))
    off_centre = np.where(is_flat, exponent / 12, np.sign(exponent) * (1 / fall - 1 / size - 0.5))
    return log_mean, 0.5 + off_centre
