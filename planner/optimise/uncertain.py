"""Unavailability at a confidence, for items whose parameters are estimates."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from planner.models.item.inputs import INPUTS, Cautious
from planner.models.item.parameters import Item, Performance
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement

PARAMETERS = tuple(INPUTS)
HIDDEN, EVIDENT = PARAMETERS.index("hidden_rate"), PARAMETERS.index("evident_rate")
_ADDS_NO_UNAVAILABILITY = np.array([INPUTS[name].cautious is Cautious.NEITHER for name in INPUTS])


@dataclass(frozen=True, eq=False)
class UncertainItems:
    """Items, a column each, with a row for each of `PARAMETERS`. Hours, and rates per hour."""

    value: Floats
    worst: Floats  # each parameter's one-sided bound, on the side that raises unavailability
    rates_move_together: Flags  # the hidden and evident rates are shares of one count
    arrangements: tuple[Arrangement, ...]

    def take(self, items: Indices) -> "UncertainItems":
        return UncertainItems(
            self.value[:, items],
            self.worst[:, items],
            self.rates_move_together[items],
            tuple(self.arrangements[item] for item in items),
        )

    def scaled(self, parameter: str, factor: Floats) -> "UncertainItems":
        """With one parameter and its bound multiplied."""
        factors = np.ones(self.value.shape)
        factors[PARAMETERS.index(parameter)] = factor
        return replace(self, value=self.value * factors, worst=self.worst * factors)

    def performance(self, interval: Floats) -> Performance:
        """With the estimates, for one interval each."""
        parts = np.zeros((len(fields(Performance)), len(interval)))
        for arrangement, items in self._alike():
            found = performance(Item(*self.value[:, items]), interval[items], arrangement)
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
            estimate, at_base, *others = performance(
                item, interval[items], arrangement
            ).unavailability
            rises = np.maximum([at_base - estimate, *(other - at_base for other in others)], 0)
            bound[items] = np.minimum(estimate + np.hypot.reduce(rises, axis=0), 1)
        return bound

    def _alike(self) -> Iterator[tuple[Arrangement, Indices]]:
        members: dict[Arrangement, list[int]] = {}
        for item, arrangement in enumerate(self.arrangements):
            members.setdefault(arrangement, []).append(item)
        return ((arrangement, np.array(items)) for arrangement, items in members.items())
