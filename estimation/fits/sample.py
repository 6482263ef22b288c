"""Times to fit: exact, censored on either side or in an interval, truncated and counted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.arrays import Flags, Floats, Indices, total
from estimation.errors import InputError
from estimation.history.spans import in_order

ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Sample:
    """Lives in order of group, each with one or more ranges in which it may have ended.

    A range with `lower == upper` is an exact time and one with an infinite `upper` a suspension.
    A life's likelihood is the sum over its ranges of `weight` times the chance of the range; only
    a failure that checks may have missed needs more than one. The unit of time is the caller's.
    """

    groups: int
    group: Indices  # these three are by life
    count: Floats
    entry: Floats
    life: Indices  # these four are by range
    lower: Floats
    upper: Floats
    weight: Floats

    @classmethod
    def of(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1.0,
        group: ArrayLike = 0,
        groups: int | None = None,
    ) -> "Sample":
        """A sample with one range for each life."""
        lowers, uppers, entries, counts = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(column, float)) for column in (lower, upper, entry, count))
        )
        is_valid = (entries >= 0) & (lowers >= 0) & (uppers >= np.maximum(lowers, entries))
        if not (is_valid := is_valid & np.isfinite(lowers) & (counts >= 0)).all():
            raise InputError(
                f"Life {np.argmin(is_valid) + 1}: times and counts must not be negative or empty, "
                "and a life cannot end before its lower time or its entry."
            )
        owner = np.broadcast_to(np.asarray(group, np.intp), lowers.shape)
        if (owner[1:] < owner[:-1]).any() or not counts.all():
            order = np.argsort(owner, kind="stable")
            order = order[counts[order] > 0]
            lowers, uppers, entries, counts, owner = (
                column[order] for column in (lowers, uppers, entries, counts, owner)
            )
        size = groups or int(owner.max(initial=0)) + 1
        life = np.arange(len(owner))
        return cls(
            size,
            owner,
            counts,
            entries,
            life,
            np.maximum(lowers, entries),
            uppers,
            np.ones(len(life)),
        )

    @property
    def is_plain(self) -> bool:
        """Whether every life has just one range."""
        return len(self.life) == len(self.group)

    @property
    def has_failed(self) -> Flags:
        """By life: it is known to have ended."""
        is_open = np.isinf(self.upper)
        return ~is_open if self.is_plain else total(self.life, is_open, len(self.group)) == 0

    @property
    def failures(self) -> Floats:
        return total(self.group, self.count * self.has_failed, self.groups)

    @property
    def lives(self) -> Floats:
        return total(self.group, self.count, self.groups)

    def only(self, groups: Flags) -> "Sample":
        """The lives of some groups, which are numbered afresh."""
        kept = groups[self.group]
        ranges = kept[self.life]
        return Sample(
            int(groups.sum()),
            (np.cumsum(groups) - 1)[self.group[kept]],
            self.count[kept],
            self.entry[kept],
            (np.cumsum(kept) - 1)[self.life[ranges]],
            self.lower[ranges],
            self.upper[ranges],
            self.weight[ranges],
        )

    def of_block(self, groups: slice) -> "Sample":
        """The lives of some neighbouring groups, which are numbered afresh."""
        lives = slice(*np.searchsorted(self.group, [groups.start, groups.stop]))
        ranges = slice(*np.searchsorted(self.life, [lives.start, lives.stop]))
        return Sample(
            int(groups.stop - groups.start),
            self.group[lives] - groups.start,
            self.count[lives],
            self.entry[lives],
            self.life[ranges] - lives.start,
            self.lower[ranges],
            self.upper[ranges],
            self.weight[ranges],
        )

    def of_group(self, group: int) -> "Sample":
        return self.only(np.arange(self.groups) == group)

    def simplified(self) -> "Sample":
        """The same likelihood in fewer terms, for lives that may have failed unseen.

        Where ranges join up to an open one and their weights do not fall, Σ w (S(lower) - S(upper))
        is Σ (w - the weight before) S(lower). With equal weights that is one suspension.
        """
        if self.is_plain:
            return self
        order = in_order(self.life, self.lower)
        life = self.life[order]
        lower, upper, weight = self.lower[order], self.upper[order], self.weight[order]
        is_first = np.diff(life, prepend=-1) != 0
        rise = weight - np.where(is_first, 0, np.roll(weight, 1))
        joins = is_first | (
            np.abs(lower - np.roll(np.minimum(upper, 1e300), 1)) <= ROUNDING * lower
        )
        is_sound = joins & (rise > -ROUNDING * weight)
        is_suspension = ((total(life, ~is_sound, len(self.group)) == 0) & ~self.has_failed)[life]
        kept = ~is_suspension | (rise > ROUNDING * weight)
        return replace(
            self,
            life=life[kept],
            lower=lower[kept],
            upper=np.where(is_suspension, np.inf, upper)[kept],
            weight=np.where(is_suspension, rise, weight)[kept],
        )

    def with_like_lives_counted(self) -> "Sample":
        """Assets that were installed together, checked together and fared alike give one term."""
        if not len(self.group):
            return self
        by_range = _fingerprints(self.lower, self.upper, self.weight)
        by_life = np.add.reduceat(by_range, np.flatnonzero(np.diff(self.life, prepend=-1)))
        kind, _ = pd.factorize(_fingerprints(self.group, self.entry, by_life))
        # Kinds are numbered as they first appear, so the first lives keep their order.
        is_first = kind > np.maximum.accumulate(np.append(-1, kind[:-1]))
        ranges = is_first[self.life]
        return Sample(
            self.groups,
            self.group[is_first],
            total(kind, self.count, int(is_first.sum())),
            self.entry[is_first],
            kind[self.life[ranges]],
            self.lower[ranges],
            self.upper[ranges],
            self.weight[ranges],
        )

    @property
    def zero_times(self) -> Floats:
        """By group: the number of failures at time zero."""
        life = self.life[self.upper == 0]
        return total(self.group[life], self.count[life], self.groups)

    def without_zero_times(self) -> "Sample":
        """A time of zero was too short to record: it lies below the group's shortest time."""
        if not (is_zero := self.upper == 0).any():
            return self
        group = self.group[self.life]
        shortest = np.full(self.groups, np.inf)
        for time in (self.lower, self.upper):
            np.minimum.at(shortest, group[time > 0], time[time > 0])
        return replace(self, upper=np.where(is_zero, shortest[group], self.upper))


def _fingerprints(*columns: np.ndarray) -> np.ndarray:
    """64 bits for each row, which are the same for equal rows."""
    table = pd.DataFrame(dict(enumerate(columns)), copy=False)
    return pd.util.hash_pandas_object(table, index=False).to_numpy()
