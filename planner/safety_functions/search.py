"""From functions and their tags' kinds to each tag's interval and offset.

1. Each function is met with uniform intervals, which shows how much a better plan may cost.
2. Each subsystem gets every option within that cost.
3. Each function's options are joined into a front.
4. Functions that share tags choose together.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from estimation.arrays import Flags, Indices
from planner.models.structures.assembly import Setting
from planner.safety_functions.fronts import Front, cheapest, joined
from planner.safety_functions.options import Options, Pattern
from planner.safety_functions.problem import Function, Kind, Option, Subsystem, are_multiples
from planner.safety_functions.shared_tags import Choices, choose_rows

ROUNDING = 1 + 1e-9
# A function that cannot meet its target is held this near to the least that it can reach.
NEAR_THE_LEAST = 1.01
_GIVING_WAY = 2.0  # the same, where it stands in the way of other functions
# Beyond so many ways to treat its shared tags, the programme joins a function's fronts itself.
_MOST_WAYS = 1000
# Of an option's cost: enough to leave channels together where staggering saves nothing.
_STAGGERING_BOTHER = 1e-6


@dataclass(frozen=True)
class Settings:
    by_tag: dict[str, Setting]
    unproven: frozenset[str]  # the functions for which a cheaper plan may exist


def choose_settings(functions: Sequence[Function], kinds: Mapping[str, Kind]) -> Settings:
    """The cheapest settings at which each function's subsystems add up to its target or less."""
    search = _Search(functions, kinds)
    by_tag: dict[str, Setting] = {}
    for linked in sharing_tags([function.tags for function in functions]):
        by_tag |= search.settle([functions[at] for at in linked])
    return Settings(by_tag, frozenset(search.unproven))


def sharing_tags(tags: Sequence[Iterable[str]]) -> list[list[int]]:
    """The places of those that share a tag, or are joined through others that do."""
    sets = DisjointSet(range(len(tags)))
    first: dict[str, int] = {}
    for at, own in enumerate(tags):
        for tag in own:
            sets.merge(at, first.setdefault(tag, at))
    return sorted(map(sorted, sets.subsets()))


class _Search:
    def __init__(self, functions: Sequence[Function], kinds: Mapping[str, Kind]) -> None:
        self._kinds = kinds
        self._functions_of: dict[str, list[Function]] = defaultdict(list)
        self._subsystems_of: dict[str, set[Subsystem]] = defaultdict(set)
        for function in functions:
            for subsystem in function.subsystems:
                for tag in subsystem.tags:
                    self._functions_of[tag].append(function)
                    self._subsystems_of[tag].add(subsystem)
        self._solvers = self._solvers_by_subsystem(functions)
        self.unproven: set[str] = set()
        spare = {function: self._spare_cost(function) for function in functions}
        self._options = {one: self._options_of(one, spare) for one in self._solvers}

    def settle(self, functions: Sequence[Function]) -> dict[str, Setting]:
        """For functions that share tags with no others."""
        if len(functions) == 1:
            return self._alone(functions[0])
        chosen = choose_rows([self._choices(function) for function in functions])
        if chosen is None or not chosen[1]:
            self.unproven.update(function.name for function in functions)
        if chosen is None:
            chosen = choose_rows([self._choices(one, is_loosened=True) for one in functions])
        if chosen is None:
            return self._shortest_of_each(functions)
        return {
            tag: setting
            for function, picks in zip(functions, chosen[0], strict=True)
            for tag, setting in self._settings(function, picks, self._options)
            # A tag's offset is that of its redundant subsystems, which agree on it.
            if not self._follows_others(tag, function)
        }

    def _solvers_by_subsystem(self, functions: Sequence[Function]) -> dict[Subsystem, Options]:
        shared = {tag for tag, subsystems in self._subsystems_of.items() if len(subsystems) > 1}
        patterns = {
            one: Pattern.of(one, self._kinds, shared) for it in functions for one in it.subsystems
        }
        solvers = {pattern: Options(pattern) for pattern in set(patterns.values())}
        return {one: solvers[pattern] for one, pattern in patterns.items()}

    def _spare_cost(self, function: Function) -> float:
        """How much more than the least a best plan may cost; without limit if this finds none."""
        uniform = {one: self._solvers[one].uniform for one in function.subsystems}
        fronts, clashes = self._fronts(function, uniform, is_alone=True)
        cost = joined(fronts, clashes, function.room * ROUNDING).cost.min(initial=np.inf)
        return float(cost - sum(self._solvers[one].least_cost for one in function.subsystems))

    def _options_of(self, subsystem: Subsystem, spare: Mapping[Function, float]) -> list[Option]:
        served = dict.fromkeys(it for tag in subsystem.tags for it in self._functions_of[tag])
        solver = self._solvers[subsystem]
        options, are_all = solver.within(solver.least_cost + sum(spare[it] for it in served))
        if not are_all:
            self.unproven.update(function.name for function in served)
        return solver.undominated(options, {function.is_by_pfh for function in served})

    def _alone(self, function: Function) -> dict[str, Setting]:
        fronts, clashes = self._fronts(function, self._options, is_alone=True)
        picks = cheapest(_attainable(fronts, clashes, function.room)[0]).picks[0]
        return dict(self._settings(function, picks, self._options))

    def _choices(self, function: Function, is_loosened: bool = False) -> Choices:
        """Loosened, intervals need not be multiples, and a target out of reach gives way."""
        fronts, clashes = self._fronts(function, self._options, is_alone=False)
        alone = [replace(front, shared=np.zeros_like(front.shared)) for front in fronts]
        _, clashes, limit = _attainable(alone, clashes, function.room)
        if is_loosened:
            clashes = np.zeros_like(clashes)
            limit *= _GIVING_WAY if limit > function.room * ROUNDING else 1
        fronts = [front.take(front.risk <= limit) for front in fronts]
        fronts.sort(key=lambda front: len(np.unique(front.shared)))
        ways = np.cumprod([float(len(np.unique(front.shared))) for front in fronts])
        few = max(int((ways <= _MOST_WAYS).sum()), 1)
        first = joined(fronts[:few], clashes, limit)
        says = [[self._says(one, it) for it in self._options[one]] for one in function.subsystems]
        rest = fronts[few:]
        return Choices([first, *rest] if rest else [cheapest(first)], clashes, limit, says)

    def _fronts(
        self, function: Function, options: Mapping[Subsystem, list[Option]], is_alone: bool
    ) -> tuple[list[Front], Flags]:
        """One for each subsystem, and which of the function's intervals are not multiples."""
        intervals = sorted(
            {hours or 0.0 for tag in function.tags for hours in self._kinds[tag].yearly_cost}
        )
        kinds = [self._kinds[tag] for tag in function.tags]
        runs = {hours for kind in kinds if kind.needs_stop for hours in kind.yearly_cost}
        steps = [None if hours in runs else hours or None for hours in intervals]
        clashes = np.array([[not are_multiples(a, b) for a in steps] for b in steps])
        fronts = []
        for at, one in enumerate(function.subsystems):
            own = options[one]
            picks = np.full((len(own), len(function.subsystems)), -1)
            picks[:, at] = np.arange(len(own))
            used = np.array([[it.interval or 0.0 for it in option] for option in own])
            ways: dict[Hashable, int] = {}
            said = [() if is_alone else tuple(self._says(one, it).values()) for it in own]
            fronts.append(
                Front(
                    cost=np.array([self._cost(one, option, is_alone) for option in own]),
                    risk=np.array([self._solvers[one].risk(it, function.is_by_pfh) for it in own]),
                    picks=picks,
                    uses=(used[:, :, None] == intervals).any(axis=1),
                    shared=np.array([ways.setdefault(it, len(ways)) for it in said]),
                )
            )
        return fronts, clashes

    def _cost(self, subsystem: Subsystem, option: Option, is_alone: bool) -> float:
        """The functions that share a tag share its cost."""
        cost = sum(
            self._kinds[tag].yearly_cost[it.interval] / (is_alone or len(self._functions_of[tag]))
            for tag, it in zip(subsystem.tags, option, strict=True)
        )
        return cost * (1 + _STAGGERING_BOTHER * any(it.offset for it in option))

    def _says(self, subsystem: Subsystem, option: Option) -> dict[Hashable, Hashable]:
        """What an option settles for other functions too."""
        says: dict[Hashable, Hashable] = {}
        for tag, setting in zip(subsystem.tags, option, strict=True):
            homes = self._subsystems_of[tag]
            if len(homes) > 1:
                says[tag, "interval"] = setting.interval
                if len(subsystem.tags) > 1:
                    says[tag, "offset"] = setting.offset
            elif len(self._functions_of[tag]) > 1:
                says[subsystem] = option
        return says

    def _follows_others(self, tag: str, function: Function) -> bool:
        is_single = any(one.tags == (tag,) for one in function.subsystems)
        return is_single and any(len(one.tags) > 1 for one in self._subsystems_of[tag])

    @staticmethod
    def _settings(
        function: Function, picks: Indices, options: Mapping[Subsystem, list[Option]]
    ) -> Iterable[tuple[str, Setting]]:
        for one, pick in zip(function.subsystems, picks, strict=True):
            yield from zip(one.tags, options[one][pick], strict=True)

    def _shortest_of_each(self, functions: Sequence[Function]) -> dict[str, Setting]:
        """Where functions cannot agree, a tag gets the shortest interval that any of them asks."""
        settings: dict[str, Setting] = {}
        for function in functions:
            for tag, asked in self._alone(function).items():
                settings[tag] = min(
                    settings.get(tag, asked), asked, key=lambda it: it.interval or 0
                )
        return settings


def _attainable(fronts: list[Front], clashes: Flags, target: float) -> tuple[Front, Flags, float]:
    """A front that is not empty, with the clashes and the limit that it keeps.

    Intervals are multiples if that can meet the target, or come as near to it as any do.
    """
    limit = target * ROUNDING
    if (least := sum(float(front.risk.min()) for front in fronts)) > limit:
        limit = least * NEAR_THE_LEAST
    if (front := joined(fronts, clashes, limit)).size:
        return front, clashes, limit
    anyhow = np.zeros_like(clashes)
    return joined(fronts, anyhow, limit), anyhow, limit
