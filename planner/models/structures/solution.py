"""What is reported of any structure: its mean, the importance of events, and its cut sets."""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from planner.models.structures.decision_diagram import FALSE, TRUE, DecisionDiagram

# Sets are searched for by the product of their events' means, and ranked by their own mean.
_SEARCHED_PER_SHOWN = 3
_MOST_STEPS = 100_000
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


@dataclass(frozen=True)
class LeadingCutSets:
    """The likeliest minimal cut sets, and what is known of the others."""

    sets: list[CutSet]
    are_all: bool  # there are no others
    is_cut_short: bool  # the search gave up before it had as many as were asked for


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

    def cut_sets(self, most: int) -> LeadingCutSets:
        """Up to `most` minimal cut sets, the likeliest first."""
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
        return LeadingCutSets(
            sets[:most],
            are_all=are_all and len(sets) <= most,
            is_cut_short=not are_all and len(sets) < most,
        )


def _leading_cut_sets(
    diagram: DecisionDiagram, chances: Floats, most: int
) -> tuple[list[frozenset[int]], bool]:
    """Up to `most` minimal sets of events, the likeliest first, and whether those are all.

    The others, of which there may be billions, are never listed.
    This is a best-first search of the paths to `TRUE`; an event weighs -log of its chance. A path
    whose true events hold an earlier set is not minimal. Events that must be false are left out
    of a set, as is usual for trees with negation, and so are sets that cannot happen.

    For each of its true events, a path also keeps the node at which it would be without that
    event. If that is the path's own node, the event is spare however the path ends, so the path is
    dropped. Else likely events that complete no set would be tried in all their combinations.
    """
    with np.errstate(divide="ignore"):
        weights = np.maximum(-np.log(chances), _LEAST_WEIGHT)
    lightest = diagram.lightest_paths(weights)
    found: list[frozenset[int]] = []
    # Each entry: the weight of its best ending, a tie-breaker, the node, the events so far, and
    # the nodes without each of them.
    waiting = [(float(lightest[diagram.top]), 0, diagram.top, frozenset[int](), set[int]())]
    turn = 0
    for _ in range(_MOST_STEPS):
        if not waiting or math.isinf(waiting[0][0]):
            return found, True
        total, _, node, events, without = heapq.heappop(waiting)
        if any(earlier <= events for earlier in found):
            continue
        if node == TRUE:
            if len(found) == most:
                break
            found.append(events)
            continue
        event, so_far = int(diagram.event[node]), total - lightest[node]
        for is_true in (True, False):
            child = _node_after(diagram, node, event, is_true)
            others = {_node_after(diagram, other, event, is_true) for other in without}
            if is_true:
                others.add(int(diagram.if_false[node]))
            if child == FALSE or child in others or TRUE in others:
                continue
            # Among equals the newest goes first, so that a path is followed to its end.
            turn -= 1
            ending = round(float(so_far + (weights[event] if is_true else 0) + lightest[child]), 9)
            held = events | {event} if is_true else events
            heapq.heappush(waiting, (ending, turn, child, held, others - {FALSE}))
    return found, False


def _node_after(diagram: DecisionDiagram, node: int, event: int, is_true: bool) -> int:
    """Where `node` leads once `event` is decided, if the undecided events before it are false."""
    while diagram.event[node] < event:
        node = diagram.if_false[node]
    if diagram.event[node] == event:
        node = (diagram.if_true if is_true else diagram.if_false)[node]
    return int(node)
