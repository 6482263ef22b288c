"""Times to fit: exact, censored on either side or in an interval, truncated and counted."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Flags, Floats, Indices, total
from estimation.errors import InputError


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

    def of_group(self, group: int) -> "Sample":
        return self.only(np.arange(self.groups) == group)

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
