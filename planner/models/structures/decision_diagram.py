"""Binary decision diagrams, built by OxiDD: the exact probability of a structure (Rauzy, 1993)."""

import operator
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial, reduce

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from estimation.arrays import Floats, Indices
from estimation.errors import InputError
from estimation.messages import message
from planner.models.structures.logic import Gate, Logic, inputs_first

FALSE, TRUE = 0, 1
_ENTRIES_AT_ONCE = 8_000_000
NODE_LIMIT = 4_000_000
# A manager reserves all its nodes at the start, so larger ones are tried only as they are needed.
_CAPACITIES = (20_000, 1_000_000, 4_000_000, 16_000_000, 64_000_000)
# Of a node in a manager, with its share of the tables; and of one that is being copied to arrays.
_BYTES_TO_BUILD, _BYTES_TO_COPY = 40, 240
# OxiDD would reserve 1 GiB of stack for a manager's worker, which is idle when it is the only one.
_WORKER_STACK_BYTES = 2 * 2**20
os.environ.setdefault("OXIDD_STACK_SIZE", str(_WORKER_STACK_BYTES))


@dataclass(frozen=True, eq=False)
class DecisionDiagram:
    """Nodes that each ask about one event. `FALSE` and `TRUE` are first, and parents follow.

    `chances` always have a row for each of `events`, and a column for each moment.
    """

    events: tuple[str, ...]
    event: Indices  # by node, as are the next two
    if_true: Indices
    if_false: Indices
    top: int

    @property
    def size(self) -> int:
        return len(self.event)

    @cached_property
    def levels(self) -> list[tuple[int, slice]]:
        """Each event with the nodes that ask about it, from the bottom up."""
        starts = (np.flatnonzero(np.diff(self.event)) + 1).tolist()
        ends = [*starts[1:], self.size]
        return [(int(self.event[a]), slice(a, b)) for a, b in zip(starts, ends, strict=False)]

    def probability(self, chances: Floats) -> Floats:
        """By moment. Nothing is subtracted, so the smallest probability keeps its digits."""
        return np.concatenate([self._below(some)[self.top] for some in self._batches(chances)])

    def marginal_importance(self, chances: Floats) -> Floats:
        """Birnbaum's measure, by event and moment: P(top | event) - P(top | no event)."""
        return np.hstack([self._marginal(some) for some in self._batches(chances)])

    def fewest_events(self) -> int | None:
        """The size of the smallest cut set; None if the top event cannot happen."""
        fewest = self.lightest_paths(np.ones(len(self.events)))[self.top]
        return int(fewest) if np.isfinite(fewest) else None

    def lightest_paths(self, weights: Floats) -> Floats:
        """By node: the least sum of the weights of true events on any way down to `TRUE`."""
        least = np.zeros(self.size)
        least[FALSE] = np.inf
        for event, nodes in self.levels:
            with_event = weights[event] + least[self.if_true[nodes]]
            least[nodes] = np.minimum(with_event, least[self.if_false[nodes]])
        return least

    def _below(self, chances: Floats) -> Floats:
        """By node: the probability of ending at `TRUE` from there."""
        below, against = np.empty((self.size, chances.shape[1])), 1 - chances
        below[FALSE], below[TRUE] = 0, 1
        for event, nodes in self.levels:
            below[nodes] = (
                chances[event] * below[self.if_true[nodes]]
                + against[event] * below[self.if_false[nodes]]
            )
        return below

    def _marginal(self, chances: Floats) -> Floats:
        below, marginal = self._below(chances), np.zeros(chances.shape)
        reached = np.zeros(below.shape)
        reached[self.top] = 1
        for event, nodes in reversed(self.levels):
            here = reached[nodes].copy()
            if_true, if_false = self.if_true[nodes], self.if_false[nodes]
            marginal[event] = (here * (below[if_true] - below[if_false])).sum(axis=0)
            np.add.at(reached, if_true, here * chances[event])
            np.add.at(reached, if_false, here * (1 - chances[event]))
        return marginal

    def _batches(self, chances: Floats) -> Iterator[Floats]:
        at_once = max(_ENTRIES_AT_ONCE // self.size, 1)
        for start in range(0, max(chances.shape[1], 1), at_once):
            yield chances[:, start : start + at_once]


def decision_diagram(top: Logic, node_limit: int = NODE_LIMIT) -> DecisionDiagram:
    """The diagram, with the events in depth-first order, which keeps neighbours together."""
    parts = list(inputs_first(top))
    events = tuple(part for part in parts if isinstance(part, str))
    for capacity in [*(size for size in _CAPACITIES if size < node_limit), node_limit]:
        try:
            return _as_arrays(_build(parts, events, capacity), events)
        except DDMemoryError:
            continue
    raise InputError(
        message(
            "This structure needs a decision diagram of more than {node_limit:count} "
            "nodes, so it is not solved. Solve its independent parts apart, or raise the "
            "limit.",
            node_limit=node_limit,
        )
    )


def _require_memory(size: int) -> None:
    """Raise `MemoryError` now, since OxiDD ends the whole process when it is refused memory."""
    np.empty(size, np.uint8)


def _build(parts: list[Logic], events: tuple[str, ...], capacity: int) -> BDDFunction:
    _require_memory(capacity * _BYTES_TO_BUILD + 4 * _WORKER_STACK_BYTES)
    manager = BDDManager(capacity, max(capacity // 16, 1024), 1)
    manager.add_vars(len(events))
    built: dict[Logic, BDDFunction] = {name: manager.var(at) for at, name in enumerate(events)}
    gates = [part for part in parts if isinstance(part, Gate)]
    last_reader = {part: gate for gate in gates for part in gate.inputs}
    for gate in gates:
        built[gate] = _combined(gate, [built[part] for part in gate.inputs], manager)
        for part in gate.inputs:
            if last_reader[part] is gate:
                built.pop(part, None)  # its nodes can now be collected
    return built[parts[-1]]


def _combined(gate: Gate, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    # From the lowest input up, so that each step adds nodes only on top.
    inputs.sort(key=lambda one: -(one.node_level() or 0))
    if gate.kind == "not":
        return _apply(operator.invert, inputs[0])
    if gate.kind == "xor":
        return reduce(partial(_apply, operator.xor), inputs)
    if gate.least == 1:
        return reduce(partial(_apply, operator.or_), inputs, manager.false())
    if gate.least == len(inputs):
        return reduce(partial(_apply, operator.and_), inputs, manager.true())
    # reached[k] is true when k or more of the inputs so far are.
    reached = [manager.true()] + [manager.false()] * gate.least
    for one in inputs:
        reached[1:] = [
            _apply(BDDFunction.ite, one, reached[k], reached[k + 1]) for k in range(gate.least)
        ]
    return reached[-1]


def _apply(operation: Callable[..., BDDFunction], *operands: BDDFunction) -> BDDFunction:
    """If the manager is full, collect the nodes that nothing refers to, and try once more."""
    try:
        return operation(*operands)
    except DDMemoryError:
        manager = operands[0].manager
        # `gc` does nothing while OxiDD's own collector runs. This takes the lock, so it waits.
        manager.add_vars(0)
        manager.gc()
        return operation(*operands)


def _as_arrays(top: BDDFunction, events: tuple[str, ...]) -> DecisionDiagram:
    manager = top.manager
    _require_memory(top.node_count() * _BYTES_TO_COPY)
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
