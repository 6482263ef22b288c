"""Fault trees in the Open-PSA Model Exchange Format. What is not understood is refused."""

import math
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from checkplan.systems.xml_elements import Element, parse_xml
from estimation.errors import InputError
from estimation.messages import message, with_nearest_name
from estimation.refusals import require_known
from planner.models.structures.fault_tree import (
    BasicEvent,
    Constant,
    FaultTree,
    Law,
    PeriodicTest,
    Repairable,
)
from planner.models.structures.logic import Gate, Logic, all_of, any_of, at_least, negation

_CONTAINERS = ("define-fault-tree", "model-data")
_EVENTS = ("gate", "basic-event", "house-event")
_REFERENCES = ("event", *_EVENTS)
_OPERATORS = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_INPUTS = {"not": 1, "iff": 2, "imply": 2}
_ARGUMENTS = {"exponential": (2,), "GLM": (4,), "periodic-test": (4, 5)}
_UNITS = ("float", "int", "bool", "hours", "hours-1", "demands")


def parse_fault_tree(content: bytes, top: str | None, node_limit: int) -> tuple[str, FaultTree]:
    """The name of the top gate, and its tree. `top` is needed only where there are several."""
    root = parse_xml(content)
    if root.tag != "opsa-mef":
        root.refuse(message("an Open-PSA file begins with <opsa-mef>, not <{tag}>.", tag=root.tag))
    model = _Model(root)
    top = top or model.only_top()
    require_known(top, model.gates, message("there is no gate {name:quoted}.", name=top))
    return top, FaultTree(model.logic[top], model.events, node_limit)


class _Model:
    def __init__(self, root: Element) -> None:
        self.gates: dict[str, Element] = {}
        self.logic: dict[str, Logic] = {}
        self.events: dict[str, BasicEvent] = {}
        self._kinds: dict[str, str] = {}
        self._parameters: dict[str, Element] = {}
        definitions = list(_definitions(root))
        for one in definitions:
            if one.tag == "define-parameter":
                self._define_parameter(one)
        for one in definitions:
            self._define(one)
        self._inputs = {name: self._gates_under(gate) for name, gate in self.gates.items()}
        try:
            for name in TopologicalSorter(self._inputs).static_order():
                self.logic[name] = self._formula(self.gates[name].only_child())
        except CycleError as error:
            loop = error.args[1][::-1]
            self.gates[loop[0]].refuse(
                message("these gates form a loop: {loop}.", loop=" > ".join(loop))
            )

    def only_top(self) -> str:
        used = set().union(*self._inputs.values())
        tops = [name for name in self.gates if name not in used]
        if not tops:
            raise InputError(message("it defines no gate."))
        if len(tops) > 1:
            raise InputError(
                message("it has several top gates. Choose with --top: {tops:list}.", tops=tops[:20])
            )
        return tops[0]

    def _define(self, definition: Element) -> None:
        if definition.tag == "define-gate":
            self.gates[self._new_name(definition, "gate")] = definition
        elif definition.tag == "define-basic-event":
            name = self._new_name(definition, "basic-event")
            if not definition.children:
                definition.refuse(
                    message("the basic event {name:quoted} has no probability.", name=name)
                )
            self.logic[name] = name
            self.events[name] = BasicEvent(self._law(definition.only_child()))
        elif definition.tag == "define-house-event":
            name = self._new_name(definition, "house-event")
            self.logic[name] = (
                _constant(definition.only_child()) if definition.children else any_of()
            )
        elif definition.tag == "define-CCF-group":
            self._define_common_cause(definition)
        elif definition.tag != "define-parameter":
            definition.refuse(
                message("<{tag}> is not supported; only fault trees are read.", tag=definition.tag)
            )

    def _new_name(self, definition: Element, kind: str) -> str:
        if (name := definition.need("name")) in self._kinds:
            definition.refuse(message("{name:quoted} is defined twice.", name=name))
        self._kinds[name] = kind
        return name

    def _define_parameter(self, definition: Element) -> None:
        name, unit = definition.need("name"), definition.attributes.get("unit", "float")
        if name in self._parameters:
            definition.refuse(message("the parameter {name:quoted} is defined twice.", name=name))
        if unit not in _UNITS:
            definition.refuse(
                message(
                    "the unit {unit:quoted} is not supported. Give hours, or rates per hour.",
                    unit=unit,
                )
            )
        self._parameters[name] = definition.only_child()

    def _define_common_cause(self, group: Element) -> None:
        """A member's probability Q is split: (1 - β) Q of its own, and β Q shared with all."""
        if (model := group.need("model")) != "beta-factor":
            group.refuse(
                message(
                    "the common-cause model {model:quoted} is not supported; beta-factor is.",
                    model=model,
                )
            )
        parts = [one.only_child() if one.tag == "factors" else one for one in group.children]
        if [one.tag for one in parts] != ["members", "distribution", "factor"]:
            group.refuse(
                message("a beta-factor group holds <members>, <distribution> and one <factor>.")
            )
        members, distribution, factor = parts
        if len(members.children) < 2:
            members.refuse(message("a common-cause group needs at least two members."))
        if factor.attributes.get("level", str(len(members.children))) != str(len(members.children)):
            factor.refuse(message("the level of a beta factor is the number of members."))
        law, beta = self._law(distribution.only_child()), self._number(factor.only_child(), most=1)
        common = f"common cause in {group.need('name')}"
        if common in self.events:
            group.refuse(
                message("the group {value:quoted} is defined twice.", value=group.need("name"))
            )
        self.events[common] = BasicEvent(law, beta)
        for member in members.children:
            name = self._new_name(member, "basic-event")
            self.logic[name], self.events[name] = any_of(common, name), BasicEvent(law, 1 - beta)

    def _gates_under(self, element: Element) -> set[str]:
        if element.tag in _REFERENCES:
            return {name} if (name := element.need("name")) in self.gates else set()
        return set().union(*map(self._gates_under, element.children))

    def _formula(self, formula: Element) -> Logic:
        if formula.tag in _REFERENCES:
            return self._reference(formula)
        if formula.tag == "constant":
            return _constant(formula)
        if formula.tag not in _OPERATORS:
            formula.refuse(
                message(
                    "<{tag}> is not supported. Gates are {operators:list}.",
                    tag=formula.tag,
                    operators=_OPERATORS,
                )
            )
        inputs = [self._formula(child) for child in formula.children]
        if not inputs or len(inputs) != _INPUTS.get(formula.tag, len(inputs)):
            formula.refuse(
                message("<{tag}> cannot have {count} inputs.", tag=formula.tag, count=len(inputs))
            )
        return _gate(formula, inputs)

    def _reference(self, reference: Element) -> Logic:
        name = reference.need("name")
        if name not in self._kinds:
            reference.refuse(
                with_nearest_name(
                    message("{name:quoted} is not defined.", name=name), name, self._kinds
                )
            )
        kind = reference.attributes.get("type", reference.tag)
        if kind not in ("event", self._kinds[name]):
            reference.refuse(
                message(
                    "{name:quoted} is a {kinds}, not a {kind}.",
                    name=name,
                    kinds=self._kinds[name],
                    kind=kind,
                )
            )
        return self.logic[name]

    def _law(self, expression: Element) -> Law:
        expression = self._resolved(expression)
        if expression.tag not in _ARGUMENTS:
            return Constant(self._number(expression, most=1))
        if len(expression.children) not in (counts := _ARGUMENTS[expression.tag]):
            expression.refuse(
                message(
                    "<{tag}> is supported with {str} arguments, not {count}.",
                    tag=expression.tag,
                    str=" or ".join(map(str, counts)),
                    count=len(expression.children),
                )
            )
        *arguments, time = expression.children
        law = self._law_over_time(expression, arguments)
        if self._resolved(time).tag == "system-mission-time":
            return law
        return Constant(float(law.at(np.array([self._number(time)]))[0]))

    def _law_over_time(self, expression: Element, arguments: list[Element]) -> Law:
        numbers = [self._number(argument) for argument in arguments]
        if expression.tag == "exponential":
            return Repairable(*numbers)
        if expression.tag == "GLM":
            return Repairable(numbers[1], numbers[2], self._number(arguments[0], most=1))
        failure_rate, *repair_rate, interval, first = numbers
        if not interval:
            expression.refuse(message("the time between tests must be above 0."))
        return PeriodicTest(failure_rate, interval, first, *repair_rate)

    def _resolved(self, expression: Element) -> Element:
        followed = set()
        while expression.tag == "parameter":
            name = expression.need("name")
            if name not in self._parameters:
                unknown = message("the parameter {name:quoted} is not defined.", name=name)
                expression.refuse(with_nearest_name(unknown, name, self._parameters))
            if name in followed:
                expression.refuse(
                    message("the parameter {name:quoted} is defined by itself.", name=name)
                )
            followed.add(name)
            expression = self._parameters[name]
        return expression

    def _number(self, expression: Element, most: float = 1e30) -> float:
        expression = self._resolved(expression)
        if expression.tag == "bool":
            return float(_is_true(expression))
        if expression.tag not in ("float", "int"):
            expression.refuse(
                message(
                    "<{tag}> is not supported here. A probability is a number, or {arguments:list} "
                    "with numbers for arguments.",
                    tag=expression.tag,
                    arguments=list(_ARGUMENTS),
                )
            )
        return _attribute_number(expression, "value", most)


def _definitions(container: Element) -> Iterator[Element]:
    for child in container.children:
        if child.attributes.get("role") == "private":
            child.refuse(message("private names are not supported. Make them public and unique."))
        yield from _definitions(child) if child.tag in _CONTAINERS else [child]


def _gate(formula: Element, inputs: list[Logic]) -> Gate:
    match formula.tag:
        case "and":
            return all_of(*inputs)
        case "or":
            return any_of(*inputs)
        case "not" | "nor":
            return negation(any_of(*inputs))
        case "nand":
            return negation(all_of(*inputs))
        case "xor":
            return Gate("xor", tuple(inputs))
        case "iff":
            return negation(Gate("xor", tuple(inputs)))
        case "imply":
            return any_of(negation(inputs[0]), inputs[1])
        case "atleast":
            return at_least(_count(formula, "min"), *inputs)
    least, most = _count(formula, "min"), _count(formula, "max")
    if least > most:
        formula.refuse(message("min is above max."))
    return all_of(at_least(least, *inputs), negation(at_least(most + 1, *inputs)))


def _count(formula: Element, attribute: str) -> int:
    count = _attribute_number(formula, attribute, len(formula.children))
    if count % 1:
        formula.refuse(message("{attribute} must be a whole number.", attribute=attribute))
    return int(count)


def _attribute_number(element: Element, attribute: str, most: float) -> float:
    written = element.need(attribute)
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not 0 <= value <= most:
        element.refuse(
            message(
                "{attribute} must be a number from 0 to {most:figure}, not {written:quoted}.",
                attribute=attribute,
                most=f"{most:g}",
                written=written,
            )
        )
    return value


def _constant(element: Element) -> Gate:
    return all_of() if _is_true(element) else any_of()


def _is_true(element: Element) -> bool:
    if (value := element.need("value")) not in ("true", "false"):
        element.refuse(
            message(
                "<{tag}> must be true or false, not {value:quoted}.", tag=element.tag, value=value
            )
        )
    return value == "true"
