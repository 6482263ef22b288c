"""Arithmetic on the time spans of many assets at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Columns, Floats, Indices, pick


def keyed(asset: Indices, time: Floats) -> NDArray[np.complex128]:
    """Keys that sort by asset, then time: NumPy orders complex numbers so, losing no digit."""
    key = np.empty(len(asset), complex)
    key.real, key.imag = asset, time
    return key


def in_order(asset: Indices, time: Floats) -> Indices:
    """The order that sorts records by asset, then time."""
    # Logs come by time, so a sort by asset alone mostly does it, in a quarter of the time.
    if (time[1:] >= time[:-1]).all():
        return np.argsort(
            asset.astype(np.uint32) * np.uint64(2**32) + np.arange(len(asset), dtype=np.uint64)
        )
    return np.argsort(keyed(asset, time), kind="stable")


def latest(asset: Indices, time: Floats, of: Indices, until: Floats) -> Indices:
    """In sorted records, the row of each asset `of`'s last one at or before `until`, or -1."""
    row = np.searchsorted(keyed(asset, time), keyed(of, until), side="right") - 1
    return np.where(pick(asset, row, -1) == of, row, -1)


def following(asset: Indices, time: Floats, of: Indices, after: Floats) -> Indices:
    """In sorted records, the row of each asset `of`'s first one later than `after`, or -1."""
    row = np.searchsorted(keyed(asset, time), keyed(of, after), side="right")
    return np.where(pick(asset, row, -1) == of, row, -1)


def run_starts(asset: Indices, start: Floats, end: Floats) -> Indices:
    """In sorted spans, the first row of each run of spans that overlap or touch."""
    reach = np.maximum.accumulate(keyed(asset, end))
    is_first = np.ones(len(asset), bool)
    is_first[1:] = keyed(asset, start)[1:] > reach[:-1]
    return np.flatnonzero(is_first)


@dataclass(frozen=True, eq=False)
class Spans(Columns):
    """Periods of assets, in hours."""

    asset: Indices
    start: Floats
    end: Floats

    def merged(self) -> "Spans":
        """Sorted, with spans that overlap or touch made one."""
        spans = self.take(in_order(self.asset, self.start))
        first = run_starts(spans.asset, spans.start, spans.end)
        return Spans(spans.asset[first], spans.start[first], np.maximum.reduceat(spans.end, first))

    def joined(self, other: "Spans") -> "Spans":
        """The time that is in these spans or in the others; sorted and disjoint."""
        columns = zip(vars(self).values(), vars(other).values(), strict=True)
        return Spans(*(np.append(own, added) for own, added in columns)).merged()

    def within(self, first: Floats, last: Floats) -> "Spans":
        """The parts between each asset's `first` and `last` moment."""
        limits = first[self.asset], last[self.asset]
        cut = Spans(self.asset, np.clip(self.start, *limits), np.clip(self.end, *limits))
        return cut.take(cut.end > cut.start)

    def without(self, other: "Spans") -> "Spans":
        """The time in these spans that is in none of the others; sorted and disjoint."""
        if not len(self.asset):
            return self
        asset = np.concatenate([self.asset, self.asset, other.asset, other.asset])
        time = np.concatenate([self.start, self.end, other.start, other.end])
        sizes = [len(self.asset)] * 2 + [len(other.asset)] * 2
        order = in_order(asset, time)
        inside = np.cumsum(np.repeat([1, -1, 0, 0], sizes)[order]) > 0
        covered = np.cumsum(np.repeat([0, 0, 1, -1], sizes)[order]) > 0
        asset, time = asset[order], time[order]
        kept = np.flatnonzero((inside & ~covered)[:-1] & (time[1:] > time[:-1]))
        return Spans(asset[kept], time[kept], time[kept + 1])

    def hours_before(self, asset: Indices, time: Floats) -> Floats:
        """For sorted, disjoint, finite spans: the hours of each asset's spans up to a moment."""
        if not len(self.asset):
            return np.zeros(len(asset))
        length = self.end - self.start
        earlier = np.cumsum(length) - length
        earlier -= earlier[np.searchsorted(self.asset, self.asset)]
        row = latest(self.asset, self.start, asset, time)
        hours = earlier[row] + np.minimum(time - self.start[row], length[row])
        return np.where(row >= 0, hours, 0.0)
