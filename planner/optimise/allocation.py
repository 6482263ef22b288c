"""One option for each group, under limits that the groups share: an integer programme."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Indices
from estimation.errors import CheckplanError
from estimation.messages import message
from planner.optimise.programme import Programme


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
