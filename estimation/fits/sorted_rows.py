"""Rows that are sorted by group, and the times that many of them share."""

from itertools import pairwise

import numpy as np

from estimation.arrays import Floats, Indices, expand
from estimation.fits.families import Family, Jet
from estimation.history.spans import in_order

BLOCK_ROWS = 24_000


def blocks_of(sizes: Indices) -> list[slice]:
    """Groups of these sizes, a few at a time, so that the work stays in the processor's cache."""
    firsts = np.flatnonzero(np.diff(np.cumsum(sizes) // BLOCK_ROWS, prepend=-1))
    return [slice(*ends) for ends in pairwise([*firsts, len(sizes)])]


class Runs:
    """Where each group's rows are."""

    def __init__(self, group: Indices, groups: int) -> None:
        edges = np.searchsorted(group, np.arange(groups + 1))
        self.starts, self.sizes = edges[:-1], np.diff(edges)

    def rows(self, which: Indices) -> Indices | slice:
        """The rows of the groups `which`, given in rising order."""
        if which[-1] - which[0] == len(which) - 1:
            return slice(self.starts[which[0]], self.starts[which[-1]] + self.sizes[which[-1]])
        run, place = expand(self.sizes[which])
        return self.starts[which][run] + place


class SharedTimes:
    """Columns of times, with each of a group's distinct times worked on once.

    A range ends where the next begins, and assets that are checked alike reach the same ages.
    """

    def __init__(self, group: Indices, groups: int, *columns: Floats) -> None:
        owner, time = np.tile(group, len(columns)), np.concatenate(columns)
        order = in_order(owner, time)
        owner, time = owner[order], time[order]
        is_new = np.ones(len(order), bool)
        is_new[1:] = (owner[1:] != owner[:-1]) | (time[1:] != time[:-1])
        place = np.empty(len(order), np.intp)
        place[order] = np.cumsum(is_new) - 1
        self._rows, self._distinct = Runs(group, groups), Runs(owner[is_new], groups)
        self._time = time[is_new]
        self._place_in_group = place.reshape(len(columns), -1) - self._distinct.starts[group]

    def survival_jets(self, family: Family, position: Floats, which: Indices) -> list[Jet]:
        """Log survival for each column, in the rows of the groups `which`."""
        jet, places = self._at_distinct_times(family, position, which)
        return [jet.take(place, axis=1) for place in places]

    def hazards(self, family: Family, position: Floats) -> Floats:
        """The cumulative hazard for each column, in all rows."""
        jet, places = self._at_distinct_times(family, position, np.arange(position.shape[1]))
        return np.asarray(-jet[0][places], float)

    def _at_distinct_times(
        self, family: Family, position: Floats, which: Indices
    ) -> tuple[Jet, Indices]:
        sizes = self._distinct.sizes[which]
        times = self._time[self._distinct.rows(which)]
        jet = survival_jets(family, times, np.repeat(position, sizes, axis=1))
        first_of_group = np.repeat(np.cumsum(sizes) - sizes, self._rows.sizes[which])
        return jet, self._place_in_group[:, self._rows.rows(which)] + first_of_group


def survival_jets(family: Family, time: Floats, position: Floats) -> Jet:
    """Log survival at times that may be zero or infinite; `position` has a column for each."""
    inside = (time > 0) & np.isfinite(time)
    if inside.all():
        return family.log_survival(np.log(time), *position)
    jet = np.zeros((6, len(time)))
    jet[:, inside] = family.log_survival(np.log(time[inside]), *position[:, inside])
    jet[0, np.isinf(time)] = -np.inf
    return jet
