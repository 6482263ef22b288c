"""How the answer moves with the interval, and with each input."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.units import YEAR
from planner.calculator.answer import Answer
from planner.calculator.scenario import Scenario
from planner.models.item.inputs import INPUTS, Cautious
from planner.models.item.parameters import Performance

# Inputs are only lowered, which keeps every one of them within its range.
_STEP = 1e-5
# The horizon's grid shifts with the interval, and a wider step sees past that.
_HORIZON_STEP = 1e-2
_BEARING_ON_UNAVAILABILITY = [
    name for name, declared in INPUTS.items() if declared.cautious is not Cautious.NEITHER
]


@dataclass(frozen=True, eq=False)
class Sweep:
    """The long-run means over a range of intervals, in hours."""

    intervals: Floats
    means: Performance


@dataclass(frozen=True)
class Sensitivity:
    """Per cent of change for one per cent more of an input."""

    name: str
    unavailability: float  # at the same interval
    interval: float | None  # at the same unavailability; None where U does not rise with it


def sweep_intervals(answer: Answer, points: int = 17) -> Sweep:
    """U from a hundredth of the answer's interval to a hundred times it, where that can be."""
    scenario = answer.scenario
    centre = answer.interval or YEAR
    longest = min(centre * 100, scenario.arrangement.overhaul or math.inf)
    shortest = min(max(centre / 100, scenario.room_for_checks * 1.5), centre)
    intervals = np.geomspace(shortest, longest, points)
    return Sweep(intervals, scenario.performance(intervals))


def sensitivities(answer: Answer) -> list[Sensitivity]:
    """The effect of each input that is not 0, strongest first."""
    scenario, hours = answer.scenario, answer.evaluated_at
    step = _STEP if scenario.age is None else _HORIZON_STEP
    base = float(scenario.judged_unavailability(np.array([hours]))[0])
    if base == 0:
        return []

    def slope(changed: Scenario, interval: float) -> float:
        value = float(changed.judged_unavailability(np.array([interval]))[0])
        return round(math.log(base / value) / step, 7) + 0.0

    factor = math.exp(-step)
    rise = slope(scenario, hours * factor)
    movable = rise > 1e-3 and answer.status == "ok"
    # A target frees the scenario from a given interval, which a changed input might not allow.
    free = replace(scenario, interval=None, target=0.5)
    effects = {name: slope(changed, hours) for name, changed in _each_scaled(free, factor)}
    results = [
        Sensitivity(name, effect, -effect / rise + 0.0 if movable else None)
        for name, effect in effects.items()
    ]
    if scenario.target is not None and movable:
        results.append(Sensitivity("target", 0.0, 1 / rise))
    return sorted(results, key=lambda result: -abs(result.interval or result.unavailability))


def _each_scaled(scenario: Scenario, factor: float) -> Iterator[tuple[str, Scenario]]:
    """For each input that is not 0: the scenario with just that input multiplied."""
    for name in _BEARING_ON_UNAVAILABILITY:
        if value := getattr(scenario.item, name):
            item = replace(scenario.stated_item, **{name: value * factor})
            yield name, replace(scenario, stated_item=item)
    for name, value in scenario.life_parameters.items():
        if value:
            parameters = scenario.life_parameters | {name: value * factor}
            yield name, replace(scenario, life_parameters=parameters)
    of_overhauls = ("coverage", "overhaul") if scenario.arrangement.overhaul else ()
    for name in ("common_cause", "detected_common_cause", *of_overhauls):
        if value := getattr(scenario.arrangement, name):
            arrangement = replace(scenario.arrangement, **{name: value * factor})
            yield name, replace(scenario, arrangement=arrangement)
