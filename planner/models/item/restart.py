"""One item whose check clock restarts at each restoration: the exact closed form.

It joins the models of the unreliable-checks paper and the relay paper, with the hidden time
counted in every interval of a cycle. Times are hours and rates are per hour.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from planner.models.item.parameters import Item, Performance

# Below this many events per interval a series is more exact than the difference.
_SERIES_BELOW = 2e-3


@dataclass(frozen=True, eq=False)
class Stretch:
    """What becomes of a sound item over a stretch without checks, or a sum of such stretches."""

    sound: Floats  # probability of being sound at the end
    failed: Floats  # probability of being silently failed at the end
    spoilt: Floats  # probability of a failure of either kind on the way
    up_hours: Floats
    hidden_hours: Floats
    hidden_failures: Floats  # probability of a silent failure on the way


def span(rate: float | Floats, hours: float | Floats) -> Floats:
    """Mean time to an event at a constant `rate`, counting no further than `hours`."""
    return hours * _mean_survival(rate * hours)


def begun_sound(item: Item, hours: float | Floats) -> Stretch:
    """One stretch at constant rates, in a form that keeps its digits for any rates."""
    failures = (item.hidden_rate + item.revealed_rate) * hours
    demands = item.demand_rate * hours
    fewer, more = np.minimum(failures, demands), np.maximum(failures, demands)
    # First and second divided differences of exp(-x), at (fewer, more) and (0, fewer, more).
    first = np.exp(-fewer) * _mean_survival(more - fewer)
    total, product = fewer + more, fewer * more
    series = (
        1 / 2 - total / 6 + (total * total - product) / 24
        - total * (total * total - 2 * product) / 120
    )  # fmt: skip
    difference = (_mean_survival(fewer) - first) / np.maximum(more, _SERIES_BELOW)
    second = np.where(more < _SERIES_BELOW, series, difference)
    silent = item.hidden_rate * hours
    share_up = _mean_survival(failures)
    return Stretch(
        sound=np.exp(-failures),
        failed=silent * first,
        spoilt=failures * share_up,
        up_hours=hours * share_up,
        hidden_hours=silent * hours * second,
        hidden_failures=silent * share_up,
    )


def begun_failed(item: Item, interval: float | Floats, stretch: Stretch) -> Floats:
    """Intervals that begin with a missed failure, for those in `stretch` that begin sound."""
    exposed = -np.expm1(-item.demand_rate * interval)
    return stretch.failed * item.miss / (1 - item.miss + item.miss * exposed)


def renewal_performance(item: Item, interval: Floats, stretch: Stretch) -> Performance:
    """Long-run means from the intervals begun sound, by the renewal-reward theorem.

    `stretch` may be one interval or the sum over a cycle, since only ratios matter. Working
    per interval keeps the limit right for an item that is never restored.
    """
    missed = begun_failed(item, interval, stretch)
    checks = stretch.sound + stretch.failed + missed * np.exp(-item.demand_rate * interval)
    false_alarms = stretch.sound * item.false_alarm
    hidden = stretch.hidden_hours + missed * span(item.demand_rate, interval)
    checking = checks * item.check_time
    restorations = stretch.spoilt + false_alarms
    down = hidden + checking + restorations * item.restore_time
    total = stretch.up_hours + down
    dangerous = stretch.hidden_failures + item.detected_rate * stretch.up_hours
    return Performance(
        unavailability=down / total,
        hidden_unavailability=hidden / total,
        check_unavailability=checking / total,
        false_alarm_unavailability=false_alarms * item.restore_time / total,
        restoration_unavailability=stretch.spoilt * item.restore_time / total,
        check_frequency=checks / total,
        restoration_frequency=restorations / total,
        dangerous_failure_frequency=dangerous / total,
    )


def restart_performance(item: Item, interval: Floats) -> Performance:
    """Long-run means at constant rates; `interval` runs from the end of a check to the next."""
    return renewal_performance(item, interval, begun_sound(item, interval))


def _mean_survival(events: float | Floats) -> Floats:
    """(1 - exp(-x)) / x, which is 1 at 0."""
    exponent = -np.maximum(events, 1e-300)
    return np.expm1(exponent) / exponent
