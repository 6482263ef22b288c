"""The exact probability of a structure from those of its independent events (Rauzy, 1993)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Indices

FALSE, TRUE = 0, 1
_ENTRIES_AT_ONCE = 8_000_000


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
            here, if_true, if_false = (
                reached[nodes].copy(),
                self.if_true[nodes],
                self.if_false[nodes],
            )
            marginal[event] = (here * (below[if_true] - below[if_false])).sum(axis=0)
            np.add.at(reached, if_true, here * chances[event])
            np.add.at(reached, if_false, here * (1 - chances[event]))
        return marginal

    def _batches(self, chances: Floats) -> Iterator[Floats]:
        at_once = max(_ENTRIES_AT_ONCE // self.size, 1)
        for start in range(0, max(chances.shape[1], 1), at_once):
            yield chances[:, start : start + at_once]
