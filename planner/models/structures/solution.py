"""What is reported of any structure: its mean, the importance of events, and its cut sets."""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from planner.models.structures.decision_diagram import TRUE, DecisionDiagram

# Sets are searched for by the product of their events' means, and ranked by their own mean.
_SEARCHED_PER_SHOWN = 3
_MOST_PATHS = 100_000
# Even a certain event weighs something, so that a set always comes before its supersets.
_LEAST_WEIGHT = 1e-6


@dataclass(frozen=True)
class Importance:
    """What one event does to the mean unavailability U. A ratio to 0 is None."""

    event: str
    probability: float  # its own mean
    birnbaum: float  # U with the event, less U without it
    criticality: float | None  # the share of U that would go if it never happened
    risk_achievement_worth: float | None  # U with the event, over U
    risk_reduction_worth: float | None  # U, over U without the event


@dataclass(frozen=True)
class CutSet:
    """Events that together, and with none to spare, take the structure down."""

    events: tuple[str, ...]
    probability: float  # the mean over time that all hold at once


@dataclass(frozen=True, eq=False)
class Solution:
    """A diagram with its events' chances at the moments of a quadrature, and their weights."""

    diagram: DecisionDiagram
    chances: Floats
    weights: Floats

    @cached_property
    def unavailability(self) -> float:
        """The mean of U(t), which is not U of the events' means."""
        return min(float(self.diagram.probability(self.chances) @ self.weights), 1.0)

    @cached_property
    def marginal(self) -> Floats:
        return self.diagram.marginal_importance(self.chances)

    def importance(self) -> list[Importance]:
        """Of every event, the most critical first."""
        mean = self.unavailability
        birnbaum = self.marginal @ self.weights
        caused = (self.chances * self.marginal) @ self.weights
        own = self.chances @ self.weights
        ranked = []
        for at in np.argsort(-caused, kind="stable"):
            without = mean - caused[at]
            ranked.append(
                Importance(
                    event=self.diagram.events[at],
                    probability=float(own[at]),
                    birnbaum=float(birnbaum[at]),
                    criticality=float(caused[at] / mean) if mean else None,
                    risk_achievement_worth=float((without + birnbaum[at]) / mean) if mean else None,
                    # Below this, what is left of U is rounding.
                    risk_reduction_worth=float(mean / without) if without > 1e-12 * mean else None,
                )
            )
        return ranked

    def cut_sets(self, most: int) -> tuple[list[CutSet], bool]:
        """The leading minimal cut sets, and whether there are no others."""
        searched = most * (_SEARCHED_PER_SHOWN if len(self.weights) > 1 else 1)
        found, are_all = _leading_cut_sets(self.diagram, self.chances @ self.weights, searched)
        sets = [
            CutSet(
                tuple(self.diagram.events[at] for at in rows),
                float(self.chances[rows].prod(axis=0) @ self.weights),
            )
            for rows in map(sorted, found)
        ]
        sets = sorted((one for one in sets if one.probability), key=lambda one: -one.probability)
        return sets[:most], are_all and len(sets) <= most


def _leading_cut_sets(
    diagram: DecisionDiagram, chances: Floats, most: int
) -> tuple[list[frozenset[int]], bool]:
    """Up to `most` minimal sets of events, the likeliest first, and whether those are all.

    The others, of which there may be billions, are never listed.
    This is a best-first search of the paths to `TRUE`; an event weighs -log of its chance. A path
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
