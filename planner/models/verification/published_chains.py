"""The relay paper's semi-Markov chain, and the formulas of two papers as they were printed.

"Dependability model of an item under unreliable check-out operations" has false alarms and
misses. Zelentsov and Trofimov, "A model of relay protection system functioning under regular
check-out conditions", has spurious trips and demands. Items here are single numbers.
"""

from dataclasses import dataclass

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.item.parameters import Item
from planner.models.item.restart import begun_sound
from planner.models.verification.semi_markov import SemiMarkovChain

RELAY_CAUSES = ("trip", "demand", "check")


@dataclass(frozen=True)
class Published:
    """A paper's printed result. It is too low, and is never to be planned on."""

    paper: str
    unavailability: float
    down_hours: float  # per cycle
    cycle_hours: float
    check_frequency: float  # per hour


def relay_chain(item: Item, interval: float) -> SemiMarkovChain:
    """The 9-state chain of the relay paper's figure 1, with a check time added."""
    if item.false_alarm or item.miss:
        raise InputError(message("The relay chain has no false alarms and no misses."))
    one = begun_sound(item, interval)
    on_demand = _given(item.demand_rate * one.hidden_hours, one.hidden_failures)
    at_check = _given(one.failed, one.hidden_failures) if item.hidden_rate else 1.0
    restorations = tuple(f"restoration after a {cause}" for cause in RELAY_CAUSES)
    return SemiMarkovChain(
        mean_stays={
            "sound": float(one.up_hours),
            "failed": _given(one.hidden_hours, one.hidden_failures),
            "spurious trip": 0.0,
            "failure on demand": 0.0,
            "check when sound": float(item.check_time),
            "check when failed": float(item.check_time),
            **dict.fromkeys(restorations, float(item.restore_time)),
        },
        transitions={
            ("sound", "failed"): float(one.hidden_failures),
            ("sound", "spurious trip"): float(item.evident_rate * one.up_hours),
            ("sound", "check when sound"): float(one.sound),
            ("failed", "failure on demand"): on_demand,
            ("failed", "check when failed"): at_check,
            ("check when sound", "sound"): 1.0,
            ("spurious trip", restorations[0]): 1.0,
            ("failure on demand", restorations[1]): 1.0,
            ("check when failed", restorations[2]): 1.0,
        },
        final=restorations,
    )


def as_published(item: Item, interval: float) -> Published:
    """The printed formulas of whichever paper covers the item.

    Unreliable checks: formulas 10, 11 and 13. Relay: formulas 14 to 20.
    """
    relay = bool(item.evident_rate or item.demand_rate or item.restore_time)
    if item.check_time or (relay and (item.false_alarm or item.miss)):
        raise InputError(
            message(
                "Neither paper covers this item. One has false alarms and misses; the other "
                "has evident failures, demands and a restoration time; neither has a check "
                "time."
            )
        )
    if not item.hidden_rate:
        raise InputError(message("The papers' formulas need a hidden rate above 0."))
    one = begun_sound(item, interval)
    if relay:
        intervals = 1 / one.spoilt
        checks = intervals * (one.sound + one.failed)
        down = one.hidden_hours
        cycle = one.sound * intervals * interval + one.up_hours + down + item.restore_time
    else:
        found = 1 - item.miss
        intervals = 1 / (one.spoilt + item.false_alarm * one.sound)
        checks = intervals * (1 + one.failed * item.miss / found)
        down = intervals * one.failed * (one.hidden_hours + interval * item.miss / found)
        cycle = checks * interval
    paper = "relay" if relay else "unreliable checks"
    return Published(paper, *map(float, (down / cycle, down, cycle, checks / cycle)))


def _given(amount: Floats, probability: Floats) -> float:
    return float(amount / probability) if probability else 0.0
