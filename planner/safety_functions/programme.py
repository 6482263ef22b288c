"""One row of each front, so that functions agree on the tags they share: an integer programme."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from estimation.arrays import Flags, Floats, Indices
from planner.safety_functions.fronts import Front

# The solver's tolerances are absolute, so rows of risk are scaled to be far above them.
_SCALE = 1e3
# A count of branches ends the search alike on every machine; the time is a last resort.
_MOST_BRANCHES, _MOST_SECONDS = 300, 300


@dataclass(frozen=True, eq=False)
class Choices:
    """What one function can choose from. With one front, each row meets its target."""

    fronts: Sequence[Front]
    clashes: Flags
    limit: float
    # By subsystem and option: what it says of each thing that is shared.
    says: Sequence[Sequence[Mapping[Hashable, Hashable]]]


def choose_rows(functions: Sequence[Choices]) -> tuple[list[Indices], bool] | None:
    """Each function's option by subsystem, and whether they are proven cheapest.

    None if no choice suits all the functions.
    """
    programme = _Programme()
    columns = [[programme.one_of(front.cost) for front in one.fronts] for one in functions]
    for one, own in zip(functions, columns, strict=True):
        if len(own) > 1:
            _keep_target(programme, one, own)
            _keep_in_step(programme, one, own)
    _agree(programme, functions, columns)
    if (solved := programme.solve()) is None:
        return None
    values, is_proven = solved
    return [
        np.max([it.picks[values[at].argmax()] for it, at in zip(one.fronts, own, strict=True)], 0)
        for one, own in zip(functions, columns, strict=True)
    ], is_proven


def _keep_target(programme: "_Programme", function: Choices, columns: list[Indices]) -> None:
    risks = np.concatenate([front.risk for front in function.fronts]) / (function.limit or 1)
    programme.row(np.concatenate(columns), risks * _SCALE, -np.inf, _SCALE)


def _keep_in_step(programme: "_Programme", function: Choices, columns: list[Indices]) -> None:
    """Of two intervals that clash, at most one is in use."""
    in_use = programme.helpers(len(function.clashes))
    for front, own in zip(function.fronts, columns, strict=True):
        for interval in np.flatnonzero(front.uses.any(axis=0) & function.clashes.any(axis=0)):
            programme.sum_against(own[front.uses[:, interval]], in_use[interval], -np.inf)
    for pair in np.argwhere(np.triu(function.clashes)):
        programme.row(in_use[pair], np.ones(2), -np.inf, 1)


def _agree(
    programme: "_Programme", functions: Sequence[Choices], columns: list[list[Indices]]
) -> None:
    """Each shared thing has one value, which every front that speaks of it must give."""
    speakers: dict[Hashable, list[dict[Hashable, list[int]]]] = defaultdict(list)
    for function, own in zip(functions, columns, strict=True):
        for front, at in zip(function.fronts, own, strict=True):
            said: dict[Hashable, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
            for subsystem in np.flatnonzero(front.picks[0] >= 0).tolist():
                for column, option in zip(at, front.picks[:, subsystem], strict=True):
                    for thing, value in function.says[subsystem][option].items():
                        said[thing][value].append(column)
            for thing, by_value in said.items():
                speakers[thing].append(by_value)
    for by_front in speakers.values():
        values = list(dict.fromkeys(value for by_value in by_front for value in by_value))
        for value, has_it in zip(values, programme.helpers(len(values)), strict=True):
            for by_value in by_front:
                programme.sum_against(by_value.get(value, []), has_it, 0)


class _Programme:
    """Variables of 0 or 1, and sparse rows between a lower and an upper limit."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._rows: list[tuple[Indices, Floats, float, float]] = []

    def one_of(self, costs: Floats) -> Indices:
        """New variables, of which just one is 1."""
        columns = self._variables(costs - costs.min())
        self.row(columns, np.ones(len(costs)), 1, 1)
        return columns

    def helpers(self, count: int) -> Indices:
        return self._variables(np.zeros(count))

    def row(self, columns: Indices, factors: Floats, least: float, most: float) -> None:
        self._rows.append((columns, factors, least, most))

    def sum_against(self, columns: Iterable[int], helper: int, least: float) -> None:
        """Their sum less the helper lies from `least` to 0."""
        every = np.array([*columns, helper])
        self.row(every, np.append(np.ones(len(every) - 1), -1), least, 0)

    def solve(self) -> tuple[Floats, bool] | None:
        columns, factors, least, most = zip(*self._rows, strict=True)
        rows = np.repeat(np.arange(len(columns)), [len(one) for one in columns])
        matrix = coo_array(
            (np.concatenate(factors), (rows, np.concatenate(columns))),
            shape=(len(columns), len(self._costs)),
        )
        costs = np.array(self._costs)
        typical = np.median(costs[costs > 0]) if costs.any() else 1.0
        result = milp(
            costs / typical * 1e4,
            constraints=LinearConstraint(matrix, least, most),
            integrality=np.ones(len(costs)),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0, "node_limit": _MOST_BRANCHES, "time_limit": _MOST_SECONDS},
        )
        return None if result.x is None else (result.x, bool(result.success))

    def _variables(self, costs: Floats) -> Indices:
        first = len(self._costs)
        self._costs += costs.tolist()
        return np.arange(first, len(self._costs))
