"""Unavailability at a confidence, for items whose parameters are estimates."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from estimation.arrays import Columns, Flags, Floats, Indices
from planner.models.item.inputs import INPUTS, Cautious
from planner.models.item.parameters import Item, Performance
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement

PARAMETERS = tuple(INPUTS)
HIDDEN, EVIDENT = PARAMETERS.index("hidden_rate"), PARAMETERS.index("evident_rate")
_ADDS_NO_UNAVAILABILITY = np.array([INPUTS[name].cautious is Cautious.NEITHER for name in INPUTS])


@dataclass(frozen=True, eq=False)
class Bypassed(Columns):
    """By item: shares of time. An item may be a voted group."""

    defeated: Floats  # so many of its channels are bypassed that it cannot act
    degraded: Floats  # one channel is bypassed, and the others can vote without it


@dataclass(frozen=True, eq=False)
class UncertainItems:
    """Items, a column each, with a row for each of `PARAMETERS`. Hours, and rates per hour."""

    value: Floats
    worst: Floats  # each parameter's one-sided bound, on the side that raises unavailability
    rates_move_together: Flags  # the hidden and evident rates are shares of one count
    arrangements: tuple[Arrangement, ...]
    bypassed: Bypassed
    worst_common_cause: Floats  # the bound on an arrangement's share; NaN if that is exact

    def take(self, items: Indices) -> "UncertainItems":
        return UncertainItems(
            self.value[:, items],
            self.worst[:, items],
            self.rates_move_together[items],
            tuple(self.arrangements[item] for item in items),
            self.bypassed.take(items),
            self.worst_common_cause[items],
        )

    def scaled(self, parameter: str, factor: Floats) -> "UncertainItems":
        """With one parameter and its bound multiplied."""
        factors = np.ones(self.value.shape)
        factors[PARAMETERS.index(parameter)] = factor
        return replace(self, value=self.value * factors, worst=self.worst * factors)

    def with_hidden_bound_times(self, factor: Floats) -> "UncertainItems":
        """The estimate stays, unless it would be above the bound."""
        value, worst = self.value.copy(), self.worst.copy()
        worst[HIDDEN] *= factor
        value[HIDDEN] = np.minimum(value[HIDDEN], worst[HIDDEN])
        return replace(self, value=value, worst=worst)

    def performance(self, interval: Floats) -> Performance:
        """With the estimates, for one interval each."""
        parts = np.zeros((len(fields(Performance)), len(interval)))
        for arrangement, items in self._alike():
            found = self._performance(Item(*self.value[:, items]), interval, arrangement, items)
            parts[:, items] = [getattr(found, field.name) for field in fields(Performance)]
        return Performance(*parts)

    def bound(self, interval: Floats) -> Floats:
        """The one-sided upper bound on unavailability, for one interval each.

        Each parameter in turn goes to its own bound, and the rises add as squares (Zou and
        Donner, 2008); with one uncertain parameter that is exact. The other rises are taken at
        the hidden rate's bound, since they grow with it and its estimate may be 0.
        """
        bound = np.zeros(len(interval))
        for arrangement, items in self._alike():
            value, worst = self.value[:, items], self.worst[:, items]
            base = value.copy()
            base[HIDDEN] = worst[HIDDEN]
            base[EVIDENT] = np.where(
                self.rates_move_together[items], worst[EVIDENT], value[EVIDENT]
            )
            cases = [value, base]
            base[_ADDS_NO_UNAVAILABILITY] = worst[_ADDS_NO_UNAVAILABILITY]
            for row in np.flatnonzero((worst != base).any(axis=1)):
                cases.append(base.copy())
                cases[-1][row] = worst[row]
            item = Item(*np.stack(cases, axis=1))
            found = self._performance(item, interval, arrangement, items)
            estimate, at_base, *others = found.unavailability
            others.append(self._at_worst_common_cause(base, interval, arrangement, items))
            rises = np.maximum([at_base - estimate, *(other - at_base for other in others)], 0)
            bound[items] = np.minimum(estimate + np.hypot.reduce(rises, axis=0), 1)
        return bound

    def _at_worst_common_cause(
        self, base: Floats, interval: Floats, arrangement: Arrangement, items: Indices
    ) -> Floats:
        """The unavailability with the parameters of `base`; 0 where the share is exact."""
        found, shares = np.zeros(len(items)), self.worst_common_cause[items]
        for share in np.unique(shares[shares > 0]) if arrangement.channels > 1 else ():
            rows, struck = shares == share, replace(arrangement, common_cause=float(share))
            item = Item(*base[:, rows])
            found[rows] = self._performance(item, interval, struck, items[rows]).unavailability
        return found

    def _performance(
        self, item: Item, interval: Floats, arrangement: Arrangement, items: Indices
    ) -> Performance:
        """The model's figures, with the time in bypass added to the unavailability."""
        found, bypassed = performance(item, interval[items], arrangement), self.bypassed.take(items)
        down = found.unavailability
        if arrangement.fault_tolerance and bypassed.degraded.any():
            fewer = performance(item, interval[items], arrangement.without_one_channel())
            down = down + bypassed.degraded * np.maximum(fewer.unavailability - down, 0)
        return replace(found, unavailability=down + bypassed.defeated * (1 - down))

    def _alike(self) -> Iterator[tuple[Arrangement, Indices]]:
        members: dict[Arrangement, list[int]] = {}
        for item, arrangement in enumerate(self.arrangements):
            members.setdefault(arrangement, []).append(item)
        return ((arrangement, np.array(items)) for arrangement, items in members.items())
