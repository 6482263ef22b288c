"""One option for each group, under limits that the groups share: an integer programme."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from estimation.arrays import Floats, Indices
from estimation.errors import CheckplanError
from estimation.messages import message

# The solver's tolerances are absolute, so rows are scaled to be far above them.
SCALE = 1e6
_OPTIMAL, _INFEASIBLE = 0, 2


@dataclass(frozen=True, eq=False)
class Limit:
    """The chosen options' `use` may add up to `most`."""

    use: Floats
    most: float


def choose_options(owner: Indices, cost: Floats, limits: Sequence[Limit]) -> Indices | None:
    """The options, one for each owner, of least total cost within the limits; None if none fit.

    This is the multiple-choice knapsack problem, solved to a proven optimum by HiGHS.
    """
    _, owner = np.unique(owner, return_inverse=True)
    options = np.arange(len(owner))
    cheapest = np.full(owner.max() + 1, np.inf)
    np.minimum.at(cheapest, owner, cost)
    extra = cost - cheapest[owner]
    # Too dear an option alone would swamp the differences that matter.
    possible = np.ones(len(owner))
    for limit in limits:
        possible *= limit.use <= limit.most * (1 + 1e-12)
    typical = np.median(extra[extra > 0]) if extra.any() else 1.0
    constraints = [LinearConstraint(csr_array((np.ones(len(owner)), (owner, options))), 1, 1)]
    constraints += [
        LinearConstraint(np.minimum(limit.use / limit.most, 2) * SCALE, ub=SCALE)
        for limit in limits
        if limit.most > 0
    ]
    result = milp(
        extra / typical * SCALE,
        constraints=constraints,
        integrality=np.ones(len(owner)),
        bounds=Bounds(0, possible),
        options={"mip_rel_gap": 0, "time_limit": 300},
    )
    if result.status == _INFEASIBLE:
        return None
    if result.status != _OPTIMAL:
        raise CheckplanError(
            message(
                "No proven best set of intervals was found in five minutes. Shorten "
                "allowed_intervals, or plan fewer groups together."
            )
        )
    return np.flatnonzero(result.x > 0.5)
