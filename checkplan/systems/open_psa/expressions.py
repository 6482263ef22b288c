"""The probability of a basic event: laws, parameters, arithmetic and random deviates."""

import math
import operator
from collections.abc import Callable, Collection
from functools import reduce

import numpy as np

from checkplan.systems.open_psa.attributes import (
    HOURS,
    PER_HOUR,
    attribute_number,
    is_true,
    refuse_unit,
)
from checkplan.systems.open_psa.names import Names, Scope
from checkplan.systems.open_psa.xml_elements import DEEPEST, Element
from estimation.messages import message
from planner.models.structures.fault_tree import Constant, Law, PeriodicTest, Repairable

_LARGEST = 1e30
_PROBABILITY = "probability"
# What the arguments of a law are, by their number. The last is the time at which it is taken.
_LAWS: dict[str, dict[int, tuple[str, ...]]] = {
    "exponential": {2: (PER_HOUR, HOURS)},
    "GLM": {4: (_PROBABILITY, PER_HOUR, PER_HOUR, HOURS)},
    "periodic-test": {
        4: (PER_HOUR, HOURS, HOURS, HOURS),
        5: (PER_HOUR, PER_HOUR, HOURS, HOURS, HOURS),
    },
}
_ARITHMETIC = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
}
# Each deviate's number of arguments, and its mean.
_DEVIATES: dict[str, tuple[int, Callable[..., float]]] = {
    "uniform-deviate": (2, lambda lowest, highest: (lowest + highest) / 2),
    "normal-deviate": (2, lambda mean, deviation: mean),
    "lognormal-deviate": (3, lambda mean, error_factor, level: mean),
    "gamma-deviate": (2, lambda shape, scale: shape * scale),
    "beta-deviate": (2, lambda alpha, beta: alpha / (alpha + beta)),
}


class Expressions:
    """Evaluates the expressions of one model."""

    def __init__(self, parameters: Names) -> None:
        self._parameters = parameters
        self._values: dict[Element, float] = {}  # of arithmetic and deviates
        self._unfinished: list[Element] = []

    @property
    def has_deviates(self) -> bool:
        return any(expression.tag in _DEVIATES for expression in self._values)

    def law(self, expression: Element, scope: Scope) -> Law:
        """The probability as time passes."""
        expression, scope = self._resolved(expression, scope, _PROBABILITY)
        if expression.tag not in _LAWS:
            return Constant(self.probability(expression, scope))
        _require_arguments(expression, _LAWS[expression.tag])
        *arguments, time = expression.children
        quantities = _LAWS[expression.tag][len(expression.children)]
        numbers = [
            self._number(argument, scope, quantity)
            for argument, quantity in zip(arguments, quantities, strict=False)
        ]
        if not (pace := self._pace(time, scope)):
            hours = self._number(time, scope, HOURS) if pace is None else 0.0
            return Constant(float(_law_over_time(expression, numbers).at(np.array([hours]))[0]))
        # The law at k times the mission time is the law with k times the rates, and times over k.
        scales = {PER_HOUR: pace, HOURS: 1 / pace, _PROBABILITY: 1.0}
        scaled = [number * scales[of] for number, of in zip(numbers, quantities, strict=False)]
        return _law_over_time(expression, scaled)

    def probability(self, expression: Element, scope: Scope) -> float:
        return self._number(expression, scope, _PROBABILITY)

    def _pace(self, time: Element, scope: Scope) -> float | None:
        """k, if `time` is k times the mission time."""
        time, scope = self._resolved(time, scope, HOURS)
        factors = time.children if time.tag == "mul" else [time]
        others = [
            factor
            for factor in factors
            if self._resolved(factor, scope, None)[0].tag != "system-mission-time"
        ]
        if len(others) != len(factors) - 1:
            return None
        return _in_range(
            time, math.prod(self._number(factor, scope) for factor in others), _LARGEST
        )

    def _resolved(
        self, expression: Element, scope: Scope, quantity: str | None
    ) -> tuple[Element, Scope]:
        """What a chain of parameters stands for. Each unit on the way must fit the quantity."""
        followed = set()
        _check_unit(expression, quantity)
        while expression.tag == "parameter":
            if (name := self._parameters.resolve(expression, scope)) in followed:
                expression.refuse(
                    message("the parameter {name:quoted} is defined by itself.", name=name)
                )
            followed.add(name)
            definition, scope = self._parameters.defined[name]
            _check_unit(definition, quantity or expression.attributes.get("unit"))
            expression = definition.only_child()
            _check_unit(expression, quantity)
        return expression, scope

    def _number(self, expression: Element, scope: Scope, quantity: str | None = None) -> float:
        expression, scope = self._resolved(expression, scope, quantity)
        most = 1 if quantity == _PROBABILITY else _LARGEST
        if expression.tag == "bool":
            return float(is_true(expression))
        if expression.tag in ("float", "int"):
            return attribute_number(expression, "value", most)
        if expression not in self._values:  # a parameter may be used many times over
            self._values[expression] = self._computed(expression, scope)
        return _in_range(expression, self._values[expression], most)

    def _computed(self, expression: Element, scope: Scope) -> float:
        """The result of arithmetic, or the mean of a deviate."""
        if expression.tag in _DEVIATES:
            _require_arguments(expression, [_DEVIATES[expression.tag][0]])
        elif expression.tag not in _ARITHMETIC or not expression.children:
            expression.refuse(
                message(
                    "<{tag}> is not supported here. A probability is a number, or {laws:list} "
                    "with numbers for arguments. A number may be {operations:list} of others.",
                    tag=expression.tag,
                    laws=list(_LAWS),
                    operations=[*_ARITHMETIC, *_DEVIATES],
                )
            )
        if expression in self._unfinished or len(self._unfinished) > DEEPEST:
            expression.refuse(
                message(
                    "<{tag}> depends on itself, or on expressions more than {deepest} deep.",
                    tag=expression.tag,
                    deepest=DEEPEST,
                )
            )
        self._unfinished.append(expression)
        numbers = [self._number(argument, scope) for argument in expression.children]
        self._unfinished.pop()
        try:
            if expression.tag in _DEVIATES:
                return _DEVIATES[expression.tag][1](*numbers)
            return reduce(_ARITHMETIC[expression.tag], numbers)
        except ZeroDivisionError:
            expression.refuse(message("<{tag}> divides by 0.", tag=expression.tag))


def _law_over_time(expression: Element, numbers: list[float]) -> Law:
    if expression.tag == "exponential":
        return Repairable(*numbers)
    if expression.tag == "GLM":
        failed_at_start, failure_rate, repair = numbers
        return Repairable(failure_rate, repair, failed_at_start)
    failure_rate, *repair_rate, interval, first = numbers
    if not interval:
        expression.refuse(message("the time between tests must be above 0."))
    return PeriodicTest(failure_rate, interval, first, *repair_rate)


def _in_range(expression: Element, value: float, most: float) -> float:
    if not 0 <= value <= most:
        expression.refuse(
            message(
                "<{tag}> must give a number from 0 to {most:figure}, not {value:figure}.",
                tag=expression.tag,
                most=f"{most:g}",
                value=f"{value:g}",
            )
        )
    return value


def _require_arguments(expression: Element, counts: Collection[int]) -> None:
    if len(expression.children) not in counts:
        expression.refuse(
            message(
                "<{tag}> is supported with {str} arguments, not {count}.",
                tag=expression.tag,
                str=" or ".join(map(str, counts)),
                count=len(expression.children),
            )
        )


def _check_unit(element: Element, quantity: str | None) -> None:
    """A time is no rate, and neither is a probability."""
    unit = element.attributes.get("unit")
    if unit in (HOURS, PER_HOUR) and quantity not in (None, unit):
        refuse_unit(element)
