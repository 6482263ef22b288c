"""Integer programmes in variables of 0 or 1, solved by HiGHS."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from estimation.arrays import Flags, Floats, Indices
from estimation.errors import CheckplanError
from estimation.messages import message

# The solver's tolerances are absolute, so costs and limits are scaled to be far above them.
_SCALE = 1e6
_MOST_SECONDS = 300
_OPTIMAL, _INFEASIBLE = 0, 2


@dataclass(frozen=True, eq=False)
class Optimum:
    """The cheapest values that the solver found."""

    chosen: Flags | None  # by variable; None if no values that keep the constraints were found
    is_proven: bool  # that no values are cheaper, or that none keep the constraints


class Programme:
    """Variables and constraints are added one by one, and the total cost is then minimised."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._ruled_out: list[int] = []
        self._constraints: list[tuple[Indices, Floats, float, float]] = []

    def variables(self, costs: Floats) -> Indices:
        """Add a variable for each cost, and give their numbers."""
        first = len(self._costs)
        self._costs += costs.tolist()
        return np.arange(first, len(self._costs))

    def one_of(self, costs: Floats) -> Indices:
        """Add variables of which exactly one is 1, and give their numbers."""
        variables = self.variables(costs - costs.min())
        self.constrain(variables, 1, least=1, most=1)
        return variables

    def constrain(
        self, variables: Indices, factors: ArrayLike, *, least: float = -np.inf, most: float
    ) -> None:
        """Keep the sum of the variables times their factors from `least` to `most`."""
        self._constraints.append((variables, np.full(len(variables), factors, float), least, most))

    def limit(self, variables: Indices, use: Floats, most: float) -> None:
        """Keep the chosen variables' total `use` within `most`. No use is negative."""
        # A variable that breaks the limit alone would swamp the differences that matter.
        fits = use <= most * (1 + 1e-12)
        self._ruled_out += variables[~fits].tolist()
        if most > 0:
            self.constrain(variables[fits], use[fits] / most * _SCALE, most=_SCALE)

    def solve(self, most_branches: int = 2**31 - 1) -> Optimum:
        """A count of branches ends the search alike on every machine; time is the last resort."""
        variables, factors, least, most = zip(*self._constraints, strict=True)
        rows = np.repeat(np.arange(len(variables)), [len(in_row) for in_row in variables])
        matrix = coo_array(
            (np.concatenate(factors), (rows, np.concatenate(variables))),
            shape=(len(variables), len(self._costs)),
        )
        costs, highest = np.array(self._costs), np.ones(len(self._costs))
        highest[self._ruled_out] = 0
        typical_cost = np.median(costs[costs > 0]) if costs.any() else 1.0
        result = milp(
            costs / typical_cost * _SCALE,
            constraints=LinearConstraint(matrix, least, most),
            integrality=np.ones(len(costs), int),
            bounds=Bounds(0, highest),
            options={"mip_rel_gap": 0, "node_limit": most_branches, "time_limit": _MOST_SECONDS},
        )
        chosen = None if result.x is None else result.x > 0.5
        return Optimum(chosen, result.status in (_OPTIMAL, _INFEASIBLE))


@dataclass(frozen=True, eq=False)
class Limit:
    """The chosen options' `use` may add up to `most`."""

    use: Floats
    most: float


def choose_options(owner: Indices, cost: Floats, limits: Sequence[Limit]) -> Indices | None:
    """The options, one for each owner, of least total cost within the limits; None if none fit.

    This is the multiple-choice knapsack problem, solved to a proven optimum.
    """
    programme, variables = Programme(), np.zeros(len(owner), np.intp)
    for one_owner in np.unique(owner):
        is_own = owner == one_owner
        variables[is_own] = programme.one_of(cost[is_own])
    for limit in limits:
        programme.limit(variables, limit.use, limit.most)
    optimum = programme.solve()
    if not optimum.is_proven:
        raise CheckplanError(
            message(
                "No proven best set of intervals was found in five minutes. Shorten "
                "allowed_intervals, or plan fewer groups together."
            )
        )
    return None if optimum.chosen is None else np.flatnonzero(optimum.chosen[variables])
