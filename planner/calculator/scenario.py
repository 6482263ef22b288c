"""The calculator's item with its interval or target, checked so that no input goes unused."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.refusals import located
from estimation.units import YEAR, parse_duration, parse_number, parse_rate
from planner.models.ageing.long_run import Life, ageing_performance
from planner.models.demand_credit import DEFAULT_FOR_GROUPS, parse_demand_credit
from planner.models.item.inputs import INPUTS, Unit
from planner.models.item.parameters import Item, Performance, positive_hours
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement

Typed = str | float | None

DEFAULT_HORIZON = 5 * YEAR
_PARSERS = {Unit.RATE: parse_rate, Unit.DURATION: parse_duration, Unit.PROBABILITY: parse_number}


@dataclass(frozen=True)
class Scenario:
    """One item or group, and either an interval or a target. Hours, and rates per hour."""

    stated_item: Item
    interval: float | None = None
    target: float | None = None
    arrangement: Arrangement = field(default_factory=Arrangement)
    max_interval: float | None = None
    distribution: str | None = None  # of lives, in place of the item's hidden rate
    life_parameters: dict[str, float] = field(default_factory=dict)
    age: float | None = None  # asks also for the mean over the horizon
    horizon: float = DEFAULT_HORIZON
    as_published: bool = False

    def __post_init__(self) -> None:
        if (self.interval is None) == (self.target is None):
            raise InputError(
                message("Give either --interval, to get U, or --target, to get the interval.")
            )
        if self.target is not None and not 0 < self.target < 1:
            raise InputError(
                message("--target must be above 0 and below 1, not {target}.", target=self.target)
            )
        for name in ("interval", "max_interval", "horizon"):
            if getattr(self, name) is not None:
                positive_hours(getattr(self, name), name.replace("_", " "))
        calendar = self.arrangement.on_calendar
        if self.distribution and self.item.hidden_rate:
            raise InputError(
                message("A life distribution replaces --hidden-rate: give only one of them.")
            )
        if self.distribution and calendar:
            raise InputError(
                message(
                    "Ageing is modelled for one item on the restart clock, so it cannot be "
                    "combined with voting, coverage, an overhaul or the calendar clock."
                )
            )
        if self.age is not None and not self.distribution:
            raise InputError(
                message("--age and --horizon need a life distribution: --shape and --scale.")
            )
        if self.as_published and (calendar or self.distribution):
            raise InputError(
                message("--as-published is for one item, a constant rate, the restart clock.")
            )
        if self.as_published and self.item.detected_rate:
            raise InputError(
                message("The papers know no --detected-rate, so --as-published cannot take it.")
            )
        if self.interval is not None and self.max_interval is not None:
            raise InputError(
                message("--max-interval limits the search for a --target, not an --interval.")
            )
        if self.interval is not None and self.interval > (self.arrangement.overhaul or np.inf):
            raise InputError(
                message("The interval cannot be longer than the time between overhauls.")
            )
        if self.room_for_checks * (1 + 1e-6) >= (self.interval or self.cap):
            raise InputError(
                message(
                    "The checks take {room_for_checks:duration} of each interval, so the interval "
                    "must be longer than that.",
                    room_for_checks=self.room_for_checks,
                )
            )

    @cached_property
    def item(self) -> Item:
        """As the models take it: with just the demands that count as tests."""
        return self.arrangement.credited(self.stated_item)

    @cached_property
    def life(self) -> Life | None:
        """The life distribution, if the item ages."""
        if self.distribution is None:
            return None
        from estimation.distributions import life_distribution

        life: Life = life_distribution(self.distribution, **self.life_parameters)
        return life

    @property
    def cap(self) -> float:
        """The longest interval that may be chosen; infinite if nothing limits it."""
        return min(self.max_interval or np.inf, self.arrangement.overhaul or np.inf)

    @property
    def room_for_checks(self) -> float:
        """Hours of each interval that checks take up; on the restart clock they lie outside it."""
        return float(self.item.check_time) * self.arrangement.slots * self.arrangement.on_calendar

    @property
    def model_words(self) -> Message:
        model = self.arrangement.model_words
        if not self.distribution:
            return model
        from estimation.distributions import DISTRIBUTION_NAMES  # it loads SciPy

        name = DISTRIBUTION_NAMES.get(self.distribution, self.distribution)
        return message("{model}, {distribution} lives", model=model, distribution=name)

    def performance(self, intervals: ArrayLike) -> Performance:
        """The long-run means at these intervals."""
        if self.life is None:
            return performance(self.item, intervals, self.arrangement)
        return ageing_performance(self.item, intervals, self.life)

    def over_horizon(self, interval: float) -> float | None:
        """Mean unavailability over the horizon, if an age is given."""
        if self.age is None or self.life is None:
            return None
        from planner.models.ageing.horizon import horizon_unavailability

        mean = horizon_unavailability(self.item, interval, self.life, self.age, self.horizon, 1024)
        return float(mean)

    def judged_unavailability(self, intervals: Floats) -> Floats:
        """What a target applies to: the long run, and the horizon where that is worse."""
        coming = [self.over_horizon(interval) or 0.0 for interval in intervals]
        return np.maximum(self.performance(intervals).unavailability, coming)


def read_scenario(
    *,
    interval: Typed = None,
    target: float | None = None,
    max_interval: Typed = None,
    distribution: str | None = None,
    shape: float | None = None,
    scale: Typed = None,
    mu: float | None = None,
    sigma: float | None = None,
    age: Typed = None,
    horizon: Typed = None,
    voting: str = "1oo1",
    common_cause: float = 0.0,
    detected_common_cause: float | None = None,
    safe_common_cause: float | None = None,
    coverage: float | None = None,
    overhaul: Typed = None,
    staggered: bool = False,
    clock: str | None = None,
    demand_credit: str | None = None,
    as_published: bool = False,
    **typed_inputs: Typed,
) -> Scenario:
    """From the flags of `checkplan interval`, with units as people type them.

    The other keywords are the names of `INPUTS`.
    """
    inputs = _read_inputs(typed_inputs)
    given = {"shape": shape, "scale": _hours("scale", scale), "mu": mu, "sigma": sigma}
    parameters = {name: value for name, value in given.items() if value is not None}
    rate = inputs.get("hidden_rate")
    if distribution == "exponential" and rate is not None:
        parameters["rate"], rate = inputs.pop("hidden_rate"), None
    if parameters and distribution is None:
        distribution = "lognormal" if parameters.keys() & {"mu", "sigma"} else "weibull"
    if (rate is None) == (distribution is None):
        raise InputError(
            message("Give either --hidden-rate, or --shape and --scale for an item that ages.")
        )
    if overhaul is not None and coverage is None:
        raise InputError(message("--overhaul finds what checks cannot: give their --coverage too."))
    if detected_common_cause and "detected_rate" not in inputs:
        raise InputError(
            message("--detected-common-cause is a share of --detected-rate: give that too.")
        )
    if safe_common_cause and "safe_rate" not in inputs:
        raise InputError(message("--safe-common-cause is a share of --safe-rate: give that too."))
    years_ahead = _hours("horizon", horizon)
    return Scenario(
        stated_item=Item(**inputs),
        interval=_hours("interval", interval),
        target=target,
        arrangement=Arrangement(
            voting=voting,
            common_cause=common_cause,
            coverage=1.0 if coverage is None else coverage,
            overhaul=_hours("overhaul", overhaul),
            staggered=staggered,
            clock=clock,
            demand_credit=parse_demand_credit(demand_credit, DEFAULT_FOR_GROUPS),
            detected_common_cause=detected_common_cause,
            safe_common_cause=safe_common_cause,
        ),
        max_interval=_hours("max-interval", max_interval),
        distribution=distribution,
        life_parameters=parameters,
        age=0.0 if age is None and horizon is not None else _hours("age", age),
        horizon=DEFAULT_HORIZON if years_ahead is None else years_ahead,
        as_published=as_published,
    )


def _hours(flag: str, typed: Typed) -> float | None:
    return _read(flag, typed, parse_duration)


def _read_inputs(typed_inputs: Mapping[str, Typed]) -> dict[str, float]:
    """Those that were given, in hours and per hour."""
    if unknown := typed_inputs.keys() - INPUTS.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    read = {
        name: _read(name.replace("_", "-"), typed, _PARSERS[INPUTS[name].unit])
        for name, typed in typed_inputs.items()
    }
    return {name: value for name, value in read.items() if value is not None}


def _read(flag: str, typed: Typed, parse: Callable[[str | float], float]) -> float | None:
    with located(f"--{flag}"):
        value = None if typed is None else parse(typed)
    # Within these limits no product of a rate and a time can overflow.
    if value and parse is not parse_number and not 1e-30 <= value <= 1e30:
        raise InputError(
            message(
                "--{flag}: {typed:quoted} is outside the range from 1e-30 to 1e30.",
                flag=flag,
                typed=typed,
            )
        )
    return value
