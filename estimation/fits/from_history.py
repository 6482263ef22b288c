"""The samples that a history gives: lives and repair times, in hours."""

import numpy as np

from estimation.arrays import Flags, Floats, expand, ratio, total
from estimation.fits.sample import Sample
from estimation.history.cycles import Ending
from estimation.history.lives import Gaps, Lives
from estimation.history.timeline import History
from estimation.measures.restoration import restoration_hours

MOST_PIECES = 6
# Shorter than the clock of any log resolves.
NO_TIME = 1e-6


def life_sample(
    lives: Lives, gaps: Gaps, counts: Flags, hidden_share: Floats, exposure_rate: Floats
) -> Sample:
    """The lives of known age; those that end in a failure that `counts`, and suspensions.

    By group: `hidden_share` of the failures that count stay hidden, and a hidden one comes to
    light between checks at `exposure_rate` per hour, which makes an early failure less likely.
    """
    groups = len(hidden_share)
    gaps = gaps.take((gaps.upper - gaps.lower > NO_TIME) & lives.age_is_known[gaps.life])
    rate = exposure_rate[lives.group[gaps.life]]
    # The weight varies across a gap, so cut it into pieces of equal weight.
    across = np.clip(rate * (gaps.upper - gaps.lower), -30, 30)
    across = np.where(np.abs(across) < 1e-9, 1e-9, across)
    pieces = np.minimum(np.ceil(np.abs(across) / 0.25), MOST_PIECES).astype(np.intp)
    gap, piece = expand(pieces)
    width = np.minimum(gaps.upper - gaps.lower, ratio(30, rate, np.inf))[gap]
    lost = -np.expm1(-across)[gap] / pieces[gap]
    near, far = (-np.log1p(-lost * edge) / across[gap] for edge in (piece, piece + 1))
    life = gaps.life[gap]
    waited = np.clip(rate[gap] * (lives.end[life] - gaps.upper[gap]), -30, 700)
    weight = gaps.chance[gap] * np.exp(-waited) * lost / (across[gap] * (far - near))
    weight *= np.where(lives.ending[life] == Ending.SUSPENDED, hidden_share[lives.group[life]], 1.0)
    lower = np.maximum(gaps.upper[gap] - far * width, gaps.lower[gap])
    upper = gaps.upper[gap] - near * width
    kept = (weight > 1e-8) & (upper > lower)
    life, lower, upper, weight = life[kept], lower[kept], upper[kept], weight[kept]

    has_ranges = total(life, 1.0, len(lives.end)) > 0
    is_failure = counts & (lives.ending < Ending.FALSE_ALARM)
    last = np.flatnonzero(lives.age_is_known & ~(is_failure & has_ranges))
    life = np.append(life, last)
    order = np.lexsort((life, lives.group[life]))
    life = life[order]
    is_first = np.diff(life, prepend=-1) != 0
    return Sample(
        groups,
        lives.group[life[is_first]],
        np.ones(is_first.sum()),
        lives.entry[life[is_first]],
        np.cumsum(is_first) - 1,
        np.append(lower, lives.end[last])[order],
        np.append(upper, np.where(is_failure[last], lives.end[last], np.inf))[order],
        np.append(weight, np.ones(len(last)))[order],
    )


def repair_sample(history: History) -> tuple[Sample, Flags]:
    """Repair times, and by group whether they are: else they run from detection to restoration."""
    failures = history.failures
    group = history.assets.group[failures.asset]
    is_repair = history.by_group(~np.isnan(failures.repair), failures.asset) > 0
    hours, finished = restoration_hours(history, from_detection=True)
    # An open outage bounds its restoration, but its repair may not even have begun.
    hours = np.where(is_repair[group], failures.repair, hours)
    finished = finished | is_repair[group]
    known = ~np.isnan(hours)
    hours = hours[known].round(9)
    upper = np.where(finished[known], hours, np.inf)
    sample = Sample.of(hours, upper, group=group[known], groups=len(history.groups))
    return sample, is_repair
