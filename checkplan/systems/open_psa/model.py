"""The gates and events of a model, joined into the fault tree of its top gate."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from checkplan.systems.open_psa.attributes import (
    attribute_number,
    check_attributes,
    is_true,
    user_attributes,
)
from checkplan.systems.open_psa.expressions import Expressions
from checkplan.systems.open_psa.names import Names, Scope, definitions
from checkplan.systems.open_psa.xml_elements import Element, parse_xml
from estimation.errors import InputError
from estimation.messages import Message, message, some
from estimation.refusals import require_known
from planner.models.structures.fault_tree import BasicEvent, FaultTree
from planner.models.structures.logic import Gate, Logic, all_of, any_of, at_least, negation

_EVENTS = ("gate", "basic-event", "house-event")
_DEFINITIONS = [f"define-{kind}" for kind in (*_EVENTS, "parameter", "CCF-group")]
_REFERENCES = ("event", *_EVENTS)
_OPERATORS = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_INPUTS = {"not": 1, "iff": 2, "imply": 2}


class OpenPsaModel:
    """All that some files define together. Each file is its name and its content."""

    def __init__(self, files: Sequence[tuple[str, bytes]]) -> None:
        self.names, parameters = Names(), Names()
        self.expressions = Expressions(parameters)
        self.gates: dict[str, tuple[Element, Scope]] = {}
        self.logic: dict[str, Logic] = {}
        self.events: dict[str, BasicEvent] = {}
        self._roots = [_checked(parse_xml(content, file)) for file, content in files]
        defined = [found for root in self._roots for found in definitions(root, Scope())]
        for definition, scope in defined:
            if definition.tag == "define-parameter":
                parameters.define(definition, scope)
        for definition, scope in defined:
            self._define(definition, scope)
        self._inputs = {name: self._gates_under(*gate) for name, gate in self.gates.items()}
        try:
            for name in TopologicalSorter(self._inputs).static_order():
                gate, scope = self.gates[name]
                self.logic[name] = self._formula(gate.only_child(), scope)
        except CycleError as error:
            loop = error.args[1][::-1]
            self.gates[loop[0]][0].refuse(
                message("these gates form a loop: {loop}.", loop=" > ".join(loop))
            )

    def fault_tree(self, top: str | None, node_limit: int) -> tuple[str, FaultTree]:
        """The name of the top gate, and its tree. `top` is needed only where there are several."""
        top = (self.names.find(top, Scope()) or top) if top else self._only_top()
        require_known(top, self.gates, message("there is no gate {name:quoted}.", name=top))
        return top, FaultTree(self.logic[top], self.events, node_limit)

    def assumptions(self) -> list[Message]:
        """What the files say, and the result does not reflect."""
        assumptions = []
        if self.expressions.has_deviates:
            assumptions.append(
                message(
                    "Each random deviate is taken at its mean. Where redundant events share a "
                    "deviate, the mean over its uncertainty is higher than this result."
                )
            )
        if unused := sorted({name for root in self._roots for name in user_attributes(root)}):
            assumptions.append(
                message("These attributes of the model are not used: {names}.", names=some(unused))
            )
        return assumptions

    def _only_top(self) -> str:
        used = set().union(*self._inputs.values())
        tops = [name for name in self.gates if name not in used]
        if not tops:
            raise InputError(message("it defines no gate."))
        if len(tops) > 1:
            raise InputError(
                message("it has several top gates. Choose with --top: {tops:list}.", tops=tops[:20])
            )
        return tops[0]

    def _define(self, definition: Element, scope: Scope) -> None:
        if definition.tag == "define-gate":
            self.gates[self.names.define(definition, scope)] = definition, scope
        elif definition.tag == "define-basic-event":
            name = self.names.define(definition, scope)
            if not definition.children:
                definition.refuse(
                    message("the basic event {name:quoted} has no probability.", name=name)
                )
            self.logic[name] = name
            self.events[name] = BasicEvent(self.expressions.law(definition.only_child(), scope))
        elif definition.tag == "define-house-event":
            name = self.names.define(definition, scope)
            self.logic[name] = (
                _constant(definition.only_child()) if definition.children else any_of()
            )
        elif definition.tag == "define-CCF-group":
            self._define_common_cause(definition, scope)

    def _define_common_cause(self, group: Element, scope: Scope) -> None:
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
        law = self.expressions.law(distribution.only_child(), scope)
        beta = self.expressions.probability(factor.only_child(), scope)
        common = f"common cause in {scope.full_name(group)}"
        if common in self.events:
            group.refuse(
                message("the group {value:quoted} is defined twice.", value=group.need("name"))
            )
        self.events[common] = BasicEvent(law, beta)
        for member in members.children:
            if member.tag != "basic-event":
                member.refuse(message("the members of a common-cause group are basic events."))
            name = self.names.define(member, scope)
            self.logic[name], self.events[name] = any_of(common, name), BasicEvent(law, 1 - beta)

    def _gates_under(self, gate: Element, scope: Scope) -> set[str]:
        references = (element for element in gate.walk() if element.tag in _REFERENCES)
        names = (self.names.resolve(reference, scope) for reference in references)
        return {name for name in names if name in self.gates}

    def _formula(self, formula: Element, scope: Scope) -> Logic:
        if formula.tag in _REFERENCES:
            return self._reference(formula, scope)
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
        inputs = [self._formula(child, scope) for child in formula.children]
        if not inputs or len(inputs) != _INPUTS.get(formula.tag, len(inputs)):
            formula.refuse(
                message("<{tag}> cannot have {count} inputs.", tag=formula.tag, count=len(inputs))
            )
        return _gate(formula, inputs)

    def _reference(self, reference: Element, scope: Scope) -> Logic:
        name = self.names.resolve(reference, scope)
        defined_as = self.names.defined[name][0].tag.removeprefix("define-")
        kind = reference.attributes.get("type", reference.tag)
        if kind not in ("event", defined_as):
            reference.refuse(
                message(
                    "{name:quoted} is a {kinds}, not a {kind}.",
                    name=name,
                    kinds=defined_as,
                    kind=kind,
                )
            )
        return self.logic[name]


def _checked(root: Element) -> Element:
    """The root of a file that holds only fault trees and their data."""
    if root.tag != "opsa-mef":
        root.refuse(message("an Open-PSA file begins with <opsa-mef>, not <{tag}>.", tag=root.tag))
    for definition, _ in definitions(root, Scope()):
        if definition.tag == "include":
            definition.refuse(
                message("<include> is not followed. Take it out, and give all the model's files.")
            )
        if definition.tag not in _DEFINITIONS:
            definition.refuse(
                message("<{tag}> is not supported; only fault trees are read.", tag=definition.tag)
            )
    check_attributes(root)
    return root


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
    count = attribute_number(formula, attribute, len(formula.children))
    if count % 1:
        formula.refuse(message("{attribute} must be a whole number.", attribute=attribute))
    return int(count)


def _constant(element: Element) -> Gate:
    return all_of() if is_true(element) else any_of()
