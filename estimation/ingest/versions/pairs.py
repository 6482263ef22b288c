"""Pairing the rows of two lists by keys, for all rows at once."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from estimation.arrays import Flags, Indices

Key: TypeAlias = pa.Array | pa.ChunkedArray | np.ndarray  # a value for each row
Test = Callable[[Indices, Indices], Flags]  # by pair of an earlier and a later row


class Pairs:
    """One-to-one pairs of earlier and later rows, which are numbered in one table.

    Each rule sees only the rows that the rules before it have left single.
    """

    def __init__(self, earlier: Flags, later: Flags) -> None:
        self._single_earlier, self._single_later = np.flatnonzero(earlier), np.flatnonzero(later)
        self.partner = np.full(len(earlier), -1)

    def in_turn(self, keys: Sequence[Key], among: Flags) -> None:
        """Of the rows with equal keys, pair the first with the first, and so on."""
        if found := self._candidates(keys, among):
            earlier, later, old, new = found
            turns = np.concatenate([turn_within(old), turn_within(new)])
            both = codes([turns], np.concatenate([old, new]))
            self._pair(*_equal(earlier, later, both[: len(old)], both[len(old) :]))

    def if_alone(self, keys: Sequence[Key], among: Flags, test: Test) -> None:
        """Pair rows that pass the test, where no other single row has their keys."""
        if found := self._candidates(keys, among):
            earlier, later, old, new = found
            one_old, one_new = np.bincount(old)[old] == 1, np.bincount(new)[new] == 1
            earlier, later = _equal(earlier[one_old], later[one_new], old[one_old], new[one_new])
            if len(earlier):
                passed = test(earlier, later)
                self._pair(earlier[passed], later[passed])

    def nearest(self, keys: Sequence[Key], among: Flags, at: Indices) -> tuple[Indices, Indices]:
        """For each single later row, the earlier row with its keys that is nearest in time."""
        if not (found := self._candidates(keys, among)):
            return np.zeros(0, np.intp), np.zeros(0, np.intp)
        earlier, later, old, new = found
        joined = pd.merge_asof(
            pd.DataFrame({"at": at[later], "key": new, "later": later}).sort_values("at"),
            pd.DataFrame({"at": at[earlier], "key": old, "earlier": earlier}).sort_values("at"),
            on="at",
            by="key",
            direction="nearest",
        )
        return joined["earlier"].to_numpy(np.intp), joined["later"].to_numpy(np.intp)

    def _candidates(
        self, keys: Sequence[Key], among: Flags
    ) -> tuple[Indices, Indices, Indices, Indices] | None:
        """The single earlier and later rows whose keys both sides have, and those keys' codes."""
        earlier, later = (it[among[it]] for it in (self._single_earlier, self._single_later))
        rows, count = np.concatenate([earlier, later]), len(earlier)
        code = np.zeros(len(rows), np.intp)
        # Dropping rows key by key keeps a small file quick against a large store.
        for key in keys:
            if not 0 < count < len(rows):
                return None
            code = codes([key.take(rows)], code)
            old, new = (np.bincount(it, minlength=len(rows)) for it in np.split(code, [count]))
            shared = ((old > 0) & (new > 0))[code]
            rows, code, count = rows[shared], code[shared], int(shared[:count].sum())
        return (rows[:count], rows[count:], code[:count], code[count:]) if count else None

    def _pair(self, earlier: Indices, later: Indices) -> None:
        self.partner[earlier], self.partner[later] = later, earlier
        self._single_earlier = self._single_earlier[self.partner[self._single_earlier] < 0]
        self._single_later = self._single_later[self.partner[self._single_later] < 0]


def codes(columns: Iterable[Key], within: Indices | None = None) -> Indices:
    """Numbers from 0, equal where all the columns, and the codes `within`, are equal."""
    span = 1 if within is None else int(within.max(initial=0)) + 1
    combined = np.zeros((), np.intp) if within is None else within
    for column in columns:
        whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else pa.array(column)
        encoded = whole.dictionary_encode(null_encoding="encode")
        size = max(len(encoded.dictionary), 1)
        if span * size >= 2**62:
            combined, span = pd.factorize(combined)[0], len(whole)
        combined = combined * size + encoded.indices.to_numpy().astype(np.intp)
        span *= size
    return pd.factorize(combined)[0]


def turn_within(code: Indices) -> Indices:
    """For each row, how many rows before it have its code."""
    return np.asarray(pd.Series(code).groupby(code, sort=False).cumcount(), np.intp)


def _equal(earlier: Indices, later: Indices, old: Indices, new: Indices) -> tuple[Indices, Indices]:
    at = pd.Index(old).get_indexer(pd.Index(new))
    return earlier[at[at >= 0]], later[at >= 0]
