"""The measures of GOST R 27.010 for typed distributions. Hours, and rates per hour."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from estimation.distributions import Distribution, life_distribution
from estimation.errors import InputError
from estimation.measures.evidence import finite
from estimation.measures.renewal import RenewalItem
from estimation.messages import message
from estimation.units import parse_duration, parse_number, parse_rate

_READERS: dict[str, Callable[[str], float]] = {
    "rate": parse_rate,
    "scale": parse_duration,
    "mean": parse_duration,
    "time": parse_duration,
}


@dataclass(frozen=True)
class GivenMeasures:
    """A figure that is infinite or has no meaning is None."""

    steady: dict[str, float | None]
    at: list[dict[str, float | None]]  # the means are from 0


def parse_distribution(typed: str) -> Distribution:
    """From `"weibull, scale=2 years, shape=2"`. `mu` is of hours, and a variance in hours²."""
    name, *pairs = (part.strip() for part in re.split(r",(?!\d)", typed))  # not at a decimal comma
    parameters = {}
    for pair in pairs:
        key, _, value = (part.strip() for part in pair.partition("="))
        try:
            parameters[key] = _READERS.get(key, parse_number)(value)
        except ValueError:
            raise InputError(
                message(
                    "{pair:quoted} is not NAME=VALUE, as in 'weibull, scale=2 years, shape=2'.",
                    pair=pair,
                )
            ) from None
    return life_distribution(name.lower(), **parameters)


def given_measures(life: str, repair: str | None, times: Sequence[str | float]) -> GivenMeasures:
    """With no `repair`, the item is restored at once."""
    if life.strip().lower().startswith("fixed"):
        raise InputError(message("A fixed time is for repairs; a life needs a spread."))
    item = RenewalItem(parse_distribution(life), parse_distribution(repair) if repair else None)
    steady = {
        "mttf": item.mttf,
        "mttr": item.mttr,
        "repair_variance": item.restoration_variance,
        "metbf": item.metbf,
        "failure_intensity": item.failure_intensity(math.inf),
        "availability": item.availability(math.inf),
        "unavailability": item.unavailability(math.inf),
    }
    return GivenMeasures(_finite(steady), [_finite(_at(item, parse_duration(it))) for it in times])


def _at(item: RenewalItem, time: float) -> dict[str, float]:
    if time == 0:
        raise InputError(message("A time must be above 0."))
    down = item.madt(0, time)
    return {
        "time": time,
        "reliability": item.reliability(time),
        "failure_density": item.failure_density(time),
        "failure_rate": item.failure_rate(time),
        "mean_failure_rate": item.mean_failure_rate(0, time),
        "expected_failures": item.expected_failures(time),
        "failure_intensity": item.failure_intensity(time),
        "restoration_intensity": item.restoration_intensity(time),
        "availability": item.availability(time),
        "unavailability": item.unavailability(time),
        "mean_availability": 1 - down / time,
        "maut": time - down,
        "madt": down,
        "maintainability": item.maintainability(time),
        "repair_rate": item.repair_rate(time),
    }


def _finite(figures: dict[str, float]) -> dict[str, float | None]:
    return {name: finite(figure) for name, figure in figures.items()}
