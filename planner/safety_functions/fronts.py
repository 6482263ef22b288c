"""The combinations of a function's options that are worth having: none is dearer and riskier.

Subsystems are in series, so their costs add up, and their risks add up to a little more than the
function's. Joining them one at a time, and keeping only the front, loses no best plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Columns, Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Front(Columns):
    """By row: options for some of a function's subsystems."""

    cost: Floats
    risk: Floats
    picks: Indices  # by row and subsystem: its option, or -1 if the subsystem is not in the front
    uses: Flags  # by row and interval of the function
    shared: Indices  # rows with the same number treat alike the tags that other functions have

    @property
    def size(self) -> int:
        return len(self.cost)


def joined(fronts: Sequence[Front], clashes: Flags, limit: float) -> Front:
    """All of these as one front within the limit on risk; `clashes` is by pair of intervals."""
    whole = _undominated(fronts[0].take(fronts[0].risk <= limit), clashes)
    for front in fronts[1:]:
        whole = _undominated(_pairs(whole, _undominated(front, clashes), clashes, limit), clashes)
    return whole


def cheapest(front: Front) -> Front:
    """For each way to treat the shared tags, the cheapest row; of equals, the least risky."""
    order = np.lexsort((front.risk, _rounded(front.cost), front.shared))
    return front.take(order[np.unique(front.shared[order], return_index=True)[1]])


def _pairs(one: Front, other: Front, clashes: Flags, limit: float) -> Front:
    fits = ~((one.uses @ clashes) @ other.uses.T) & (one.risk[:, None] + other.risk <= limit)
    first, second = np.nonzero(fits)
    ways = one.shared[first] * (other.shared.max(initial=0) + 1) + other.shared[second]
    return Front(
        cost=one.cost[first] + other.cost[second],
        risk=one.risk[first] + other.risk[second],
        picks=np.maximum(one.picks[first], other.picks[second]),
        uses=one.uses[first] | other.uses[second],
        shared=np.unique(ways, return_inverse=True)[1],
    )


def _undominated(front: Front, clashes: Flags) -> Front:
    """Rows compete if they treat the shared tags alike and rule out the same intervals."""
    if not front.size:
        return front
    ruled_out = np.packbits(front.uses @ clashes, axis=1).T
    order = np.lexsort((front.risk, _rounded(front.cost), front.shared, *ruled_out))
    keys = np.vstack([front.shared, ruled_out])[:, order]
    rivals = np.cumsum(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))
    # Each set of rivals ranks wholly below the one before, so one running minimum serves all.
    rank = np.unique(front.risk, return_inverse=True)[1][order] - rivals * front.size
    is_safer = np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])
    return front.take(order[is_safer])


def _rounded(cost: Floats) -> Floats:
    """Sums in another order must still tie."""
    return np.asarray(np.round(cost / (cost.max(initial=0) or 1), 12), float)
