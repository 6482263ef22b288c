"""Gates to a binary decision diagram, by OxiDD."""

import operator
from functools import reduce

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from estimation.errors import InputError
from estimation.messages import message
from planner.models.structures.diagram import DecisionDiagram
from planner.models.structures.logic import Gate, Logic, inputs_first

NODE_LIMIT = 4_000_000
# Most structures are small, and a small manager is much quicker to set up.
_FIRST_TRY = 20_000


class TooManyNodesError(InputError):
    """The structure's decision diagram is too large."""


def decision_diagram(top: Logic, node_limit: int = NODE_LIMIT) -> DecisionDiagram:
    """The diagram, with the events in depth-first order, which keeps neighbours together."""
    parts = list(inputs_first(top))
    events = tuple(part for part in parts if isinstance(part, str))
    for capacity in sorted({min(_FIRST_TRY, node_limit), node_limit}):
        try:
            return _as_arrays(_build(parts, events, capacity), events)
        except DDMemoryError:
            continue
    raise TooManyNodesError(
        message(
            "This structure needs a decision diagram of more than {node_limit:count} "
            "nodes, so it is not solved. Solve its independent parts apart, or raise the "
            "limit.",
            node_limit=node_limit,
        )
    )


def _build(parts: list[Logic], events: tuple[str, ...], capacity: int) -> BDDFunction:
    manager = BDDManager(capacity, max(capacity // 16, 1024), 1)
    manager.add_vars(len(events))
    built: dict[Logic, BDDFunction] = {name: manager.var(at) for at, name in enumerate(events)}
    for part in parts:
        if isinstance(part, Gate):
            built[part] = _combined(part, [built[one] for one in part.inputs], manager)
    return built[parts[-1]]


def _combined(gate: Gate, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    # From the lowest input up, so that each step adds nodes only on top.
    inputs.sort(key=lambda one: -(one.node_level() or 0))
    if gate.kind == "not":
        return ~inputs[0]
    if gate.kind == "xor":
        return reduce(operator.xor, inputs)
    if gate.least == 1:
        return reduce(operator.or_, inputs, manager.false())
    if gate.least == len(inputs):
        return reduce(operator.and_, inputs, manager.true())
    # reached[k] is true when k or more of the inputs so far are.
    reached = [manager.true()] + [manager.false()] * gate.least
    for one in inputs:
        reached[1:] = [one.ite(reached[k], reached[k + 1]) for k in range(gate.least)]
    return reached[-1]


def _as_arrays(top: BDDFunction, events: tuple[str, ...]) -> DecisionDiagram:
    manager = top.manager
    numbers = {manager.false(): 0, manager.true(): 1}
    nodes = [top] if numbers.setdefault(top, 2) == 2 else []
    children = [0, 0, 1, 1]
    for node in nodes:  # the list grows as nodes are found
        for child in node.cofactors() or ():
            unused = len(numbers)
            number = numbers.setdefault(child, unused)
            if number == unused:
                nodes.append(child)
            children.append(number)
    event = np.array([len(events), len(events), *map(BDDFunction.node_var, nodes)])
    order = np.argsort(-event, kind="stable")
    renumbered = np.argsort(order)
    if_true, if_false = renumbered[np.reshape(children, (-1, 2))[order]].T
    return DecisionDiagram(events, event[order], if_true, if_false, int(renumbered[numbers[top]]))
