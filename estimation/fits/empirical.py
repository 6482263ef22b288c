"""What a sample shows with no distribution assumed: R̂(t), f̂(t), λ̂(t), and so M(t) and μ(t)."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, ratio, total
from estimation.fits.sample import Sample
from estimation.measures.evidence import Estimates, Rate, Share
from estimation.messages import message

MOST_CELLS = 400
MOST_ROUNDS = 2000


@dataclass(frozen=True, eq=False)
class Survival:
    """One group's product-limit estimate: at each time, who ended and who was at risk."""

    method: str
    time: Floats
    ended: Floats
    at_risk: Floats

    @property
    def reliability(self) -> Floats:
        return np.cumprod(1 - np.minimum(ratio(self.ended, self.at_risk, 0.0), 1))

    def plotting_points(self) -> tuple[Floats, Floats]:
        """Times and shares ended, to plot; an exact time is at the middle of its step."""
        after = 1 - self.reliability
        before = np.append(0, after[:-1])
        share = (before + after) / 2 if self.method == "Kaplan–Meier" else after
        shown = (self.ended > 1e-2) & (share > 0) & (share < 1 - 1e-9) & (self.time > 0)
        return self.time[shown], share[shown]


def estimate_survival(sample: Sample) -> Survival:
    """Kaplan and Meier (1958) for exact times, else Turnbull (1976); both allow late entry."""
    ranged = np.isfinite(sample.upper) & (sample.lower < sample.upper)
    return _kaplan_meier(sample) if sample.is_plain and not ranged.any() else _turnbull(sample)


def _kaplan_meier(sample: Sample) -> Survival:
    """The failures and the number at risk at each time of failure, from lifelines' event table.

    Its `KaplanMeierFitter` refuses a sample in which all those at risk fail before others enter,
    which is common among assets older than their log.
    """
    is_failed = sample.has_failed
    if not is_failed.any():
        return Survival("Kaplan–Meier", np.zeros(0), np.zeros(0), np.zeros(0))
    from lifelines.utils import survival_table_from_events

    # A new item is at risk at time 0, and a failure at its own entry was at risk then.
    at_entry = (sample.entry == 0) | (is_failed & (sample.entry == sample.lower))
    entry = np.where(at_entry, np.nextafter(sample.entry, -1), sample.entry)
    table = survival_table_from_events(sample.lower, is_failed, entry, weights=sample.count)
    table = table[table["observed"] > 0]
    # Any other item that enters at the time of a failure was not at risk of it.
    at_risk = table["at_risk"] - table["entrance"]
    return Survival(
        "Kaplan–Meier",
        time=table.index.to_numpy(float),
        ended=table["observed"].to_numpy(float),
        at_risk=at_risk.to_numpy(float),
    )


def _turnbull(sample: Sample) -> Survival:
    """Share each life among the cells that it may have ended in, until that changes nothing.

    lifelines' estimator takes neither late entry nor a life with several weighted ranges, as
    missed failures give, and does not yield the numbers at risk that the bounds need.
    """
    time = np.unique(sample.upper[np.isfinite(sample.upper)])
    if len(time) > MOST_CELLS:
        time = time[np.linspace(0, len(time) - 1, MOST_CELLS).round().astype(int)]
    cells = len(time) + 1  # the last one is "later than any of them"
    last = np.searchsorted(time, sample.upper)
    first = np.minimum(np.searchsorted(time, sample.lower, side="right"), last)
    entered = np.where(sample.entry > 0, np.searchsorted(time, sample.entry, side="right"), 0)
    entry = np.minimum(entered[sample.life], first)
    is_open = np.isinf(sample.upper)
    count = sample.count[sample.life]
    hazard = np.append(np.full(len(time), 1 / cells), 1.0)
    for _ in range(MOST_ROUNDS):
        # Stopping short of certainty keeps later entrants in the estimate.
        alive = np.append(1, np.cumprod(1 - np.minimum(hazard, 1 - 1e-9)))
        alive[-1] = 0
        chance = sample.weight * (alive[first] - alive[last + 1])
        whole = total(sample.life, chance, len(sample.group))[sample.life]
        lives = count * ratio(chance, whole, 0.0)
        pull = ratio(count * sample.weight, whole, 0.0) * ~is_open
        ended = (
            -np.diff(alive)
            * np.cumsum(total(first, pull, cells + 1) - total(last + 1, pull, cells + 1))[:-1]
        )
        ended = np.maximum(ended, 0)
        moved = total(entry, lives, cells) - total(first, lives * is_open, cells)
        at_risk = np.maximum(np.cumsum(moved) - (np.cumsum(ended) - ended), ended)
        previous, hazard = hazard, np.append(ratio(ended, at_risk, 0.0)[:-1], 1.0)
        if np.abs(hazard - previous).max() < 1e-8:
            break
    return Survival("Turnbull", time, ended[:-1], at_risk[:-1])


@dataclass(frozen=True, eq=False)
class Curves:
    """Measures at equal steps of time (GOST R 27.010, 6.2.3 to 6.2.5, 6.4.17, 6.4.18)."""

    method: str
    time: Floats
    reliability: Estimates  # R̂(t); for repairs, M(t) is its complement
    density: Estimates  # f̂(t), the mean over the step before t
    rate: Estimates  # λ̂(t) or μ(t), the mean over the step before t
    mean_rate: Estimates  # from 0 to t

    def named(self, of_repairs: bool = False) -> dict[str, Estimates]:
        """The curves under the standard's names for lives, or for repairs."""
        if of_repairs:
            return {"maintainability": self.reliability.complement(), "repair_rate": self.rate}
        return {
            "reliability": self.reliability,
            "failure_density": self.density,
            "failure_rate": self.rate,
            "mean_failure_rate": self.mean_rate,
        }


def estimate_curves(sample: Sample, confidence: float, steps: int = 10) -> Curves | None:
    """The curves of one group up to its last failure; None without one.

    R̂(t) has exact binomial bounds on the number of lives that its Greenwood variance implies. For
    times known only within ranges, that variance and so the bounds are approximate.
    """
    survival = estimate_survival(sample)
    if not (survival.time[survival.ended > 1e-2] > 0).any():
        return None
    time = np.linspace(0, survival.time[survival.ended > 1e-2].max(), steps + 1)[1:]
    width, row = time[0], np.searchsorted(survival.time, time, side="right")
    ended, at_risk = survival.ended, survival.at_risk
    reliability = np.append(1, survival.reliability)[row]
    greenwood = np.append(0, np.cumsum(ratio(ended, at_risk * (at_risk - ended), 0.0)))[row]
    so_far = np.append(0, np.cumsum(ended))[row]
    lives = ratio(1 - reliability, reliability * greenwood)
    plain = np.where(reliability == 1, at_risk[0], so_far)
    lives = np.where((reliability > 1e-9) & (lives > 0), lives, plain)
    nobody = message("No item was at risk at this age.")
    share = Share(lives, lives * reliability).estimates(confidence, nobody)
    events = np.diff(so_far, prepend=0)
    hours = np.diff(_hours_at_risk(sample, time), prepend=0)
    rate = Rate(events, hours, np.ones(steps)).estimates(confidence, nobody)
    before = np.append(1, reliability[:-1])
    mean_alive = np.where(events > 1e-9, ratio((before - reliability) / width, rate.value), before)
    with np.errstate(divide="ignore"):
        mean, least, most = 0.0 - np.log([share.value, share.upper, share.lower]) / time
    mean_rate = Estimates(mean, least, most, so_far, message("No item lasted this long."))
    share = Estimates(share.value, share.lower, share.upper, so_far, nobody)
    return Curves(survival.method, time, share, rate.times(mean_alive), rate, mean_rate)


def _hours_at_risk(sample: Sample, limits: Floats) -> Floats:
    """The time lived before each limit, with a failure in a range put at its middle."""
    middle = np.where(np.isinf(sample.upper), sample.lower, (sample.lower + sample.upper) / 2)
    size = len(sample.group)
    weight = sample.weight * (sample.has_failed[sample.life] | np.isinf(sample.upper))
    end = ratio(total(sample.life, middle * weight, size), total(sample.life, weight, size), 0.0)
    return np.array(
        [
            sample.count @ (np.minimum(end, limit) - np.minimum(sample.entry, limit))
            for limit in limits
        ]
    )
