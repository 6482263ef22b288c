"""The likeliest minimal cut sets, without listing the others, of which there may be billions."""

import heapq
import math

import numpy as np

from estimation.arrays import Floats
from planner.models.structures.diagram import TRUE, DecisionDiagram

_MOST_PATHS = 100_000
# Even a certain event weighs something, so that a set always comes before its supersets.
_LEAST_WEIGHT = 1e-6


def leading_cut_sets(
    diagram: DecisionDiagram, chances: Floats, most: int
) -> tuple[list[frozenset[int]], bool]:
    """Up to `most` minimal sets of events, the likeliest first, and whether those are all.

    A best-first search of the paths to `TRUE`, where an event weighs -log of its chance. A path
    whose true events hold an earlier set is not minimal. Events that must be false are left out
    of a set, as is usual for trees with negation, and so are sets that cannot happen.
    """
    with np.errstate(divide="ignore"):
        weights = np.maximum(-np.log(chances), _LEAST_WEIGHT)
    lightest = diagram.lightest_paths(weights)
    found: list[frozenset[int]] = []
    # Each entry: the weight of its best ending, a tie-breaker, the node, and the events so far.
    waiting = [(float(lightest[diagram.top]), 0, diagram.top, frozenset[int]())]
    turn = 0
    for _ in range(_MOST_PATHS):
        if not waiting or math.isinf(waiting[0][0]):
            return found, True
        total, _, node, events = heapq.heappop(waiting)
        if any(earlier <= events for earlier in found):
            continue
        if node == TRUE:
            if len(found) == most:
                break
            found.append(events)
            continue
        event, so_far = int(diagram.event[node]), total - lightest[node]
        for child, added, held in (
            (diagram.if_true[node], weights[event], events | {event}),
            (diagram.if_false[node], 0.0, events),
        ):
            # Among equals the newest goes first, so that a path is followed to its end.
            turn -= 1
            ending = round(float(so_far + added + lightest[child]), 9)
            heapq.heappush(waiting, (ending, turn, int(child), held))
    return found, False
