"""The ways to check one subsystem, and the risk that each leaves."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

from planner.models.structures.assembly import Assembly, Setting
from planner.models.structures.function import MOST_CALENDARS
from planner.models.structures.voting import tags_of, votes_of, with_tags
from planner.safety_functions.offsets import staggers
from planner.safety_functions.problem import Intervals, Kind, Option, Subsystem, are_multiples

MOST_MIXTURES = 400  # sets of intervals that are tried for one subsystem
WIDEST_RATIO = 500  # of the longest interval in a mixture to the shortest


@dataclass(frozen=True)
class Pattern:
    """A subsystem but for the names of its tags, which are numbers. Like ones share their work."""

    subsystem: Subsystem
    kinds: tuple[Kind, ...]
    shared: frozenset[int]  # tags that are in another subsystem too

    @classmethod
    def of(cls, one: Subsystem, kinds: Mapping[str, Kind], shared: Collection[str]) -> "Pattern":
        numbered = with_tags(one.structure, lambda tag: str(one.tags.index(tag)))
        return cls(
            Subsystem(numbered, one.common_cause, one.staggered),
            tuple(kinds[tag] for tag in one.tags),
            frozenset(at for at, tag in enumerate(one.tags) if tag in shared),
        )


class Options:
    """The options of one pattern. Each is solved once."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._kinds = pattern, pattern.kinds
        subsystem = pattern.subsystem
        equipment = {str(at): kind.cautious for at, kind in enumerate(self._kinds)}
        self._assembly = Assembly(subsystem.structure, equipment, subsystem.common_cause)
        self._twin_before = self._twins()
        self._risks: dict[tuple[Option, bool], float] = {}
        self._by_intervals: dict[Intervals, list[Option]] = {}
        self.least_cost = sum(min(kind.yearly_cost.values()) for kind in self._kinds)

    def risk(self, option: Option, is_by_pfh: bool) -> float:
        """With every estimate at its bound."""
        if (option, is_by_pfh) not in self._risks:
            model = self._assembly.model({str(at): it for at, it in enumerate(option)})
            self._risks[option, is_by_pfh] = model.pfh if is_by_pfh else model.unavailability
        return self._risks[option, is_by_pfh]

    @cached_property
    def uniform(self) -> list[Option]:
        """For each permitted interval: every tag as near to it as it may be, but not above."""
        levels = {hours for kind in self._kinds for hours in kind.yearly_cost if hours}
        ladder = [
            tuple(_longest_within(kind, level) for kind in self._kinds)
            for level in sorted(levels or {0.0}, reverse=True)
        ]
        alike = [one for one in ladder if self._are_alike(one)] or ladder
        return self._with_offsets([one for one in alike if self._are_in_step(one)] or alike)

    def within(self, most_cost: float) -> tuple[list[Option], bool]:
        """The uniform options and the mixtures up to a cost, and whether those are all of them.

        Of too many mixtures, only those are tried in which interchangeable tags are alike.
        """
        for twins_differ in (True, False):
            found = list(islice(self._mixtures((), most_cost, twins_differ), MOST_MIXTURES + 1))
            if len(found) <= MOST_MIXTURES:
                return list(dict.fromkeys(self.uniform + self._with_offsets(found))), twins_differ
        return self.uniform, False

    def undominated(self, options: list[Option], measures: Collection[bool]) -> list[Option]:
        """Without those that another, of the same intervals, beats in cost and in every risk.

        All stay where a tag is in other subsystems too, since those may need just that setting.
        """
        if self._pattern.shared:
            return options
        kept: dict[Option, None] = {}
        for is_by_pfh in sorted(measures):
            least: dict[frozenset[float | None], float] = {}
            for option in sorted(options, key=self._effort):
                used, risk = frozenset(it.interval for it in option), self.risk(option, is_by_pfh)
                if risk < least.get(used, math.inf):
                    least[used], kept[option] = risk, None
        return list(kept)

    def _effort(self, option: Option) -> tuple[float, bool]:
        costs = (
            kind.yearly_cost[it.interval] for kind, it in zip(self._kinds, option, strict=True)
        )
        return math.fsum(costs), any(it.offset for it in option)

    def _mixtures(self, chosen: Intervals, left: float, twins_differ: bool) -> Iterator[Intervals]:
        at = len(chosen)
        if at == len(self._kinds):
            yield chosen
            return
        reserved = sum(min(kind.yearly_cost.values()) for kind in self._kinds[at + 1 :])
        twin = chosen[self._twin_before[at]] if at in self._twin_before else None
        for hours, cost in self._kinds[at].yearly_cost.items():
            if twin and hours and (hours > twin or (hours < twin and not twins_differ)):
                continue
            is_permitted = self._are_in_step((*chosen, hours)) and self._are_alike((*chosen, hours))
            if cost + reserved <= left * (1 + 1e-9) and is_permitted:
                yield from self._mixtures((*chosen, hours), left - cost, twins_differ)

    def _are_in_step(self, intervals: Intervals) -> bool:
        """Of the first tags, or of all."""
        pairs = zip(self._kinds, intervals, strict=False)
        distinct = sorted({hours for kind, hours in pairs if hours and not kind.needs_stop})
        is_narrow = not distinct or distinct[-1] <= WIDEST_RATIO * distinct[0]
        return is_narrow and all(are_multiples(*pair) for pair in combinations(distinct, 2))

    def _are_alike(self, intervals: Intervals) -> bool:
        return all(
            intervals[one] == intervals[other]
            for one, other in self._like_channels
            if other < len(intervals)
        )

    @cached_property
    def _like_channels(self) -> list[tuple[int, int]]:
        """The pairs of tags, the earlier first, that must have one interval."""
        return [
            (one, other)
            for vote in votes_of(self._pattern.subsystem.structure)
            if vote.spare
            for one, other in combinations(sorted(map(int, tags_of(vote))), 2)
            if self._kinds[one].is_alike_in_vote
            and self._kinds[one].estimated.group == self._kinds[other].estimated.group
        ]

    def _twins(self) -> dict[int, int]:
        """For each tag, the last earlier one that it could change places with."""
        votes = list(votes_of(self._pattern.subsystem.structure))
        leaves = [member for vote in votes for member in vote.members if isinstance(member, str)]
        before = {}
        for vote in votes:
            last: dict[Kind, int] = {}
            for at in (int(it) for it in vote.members if isinstance(it, str)):
                if leaves.count(str(at)) == 1 and at not in self._pattern.shared:
                    if self._kinds[at] in last:
                        before[at] = last[self._kinds[at]]
                    last[self._kinds[at]] = at
        return before

    def _with_offsets(self, choices: Sequence[Intervals]) -> list[Option]:
        for intervals in choices:
            if intervals not in self._by_intervals:
                self._by_intervals[intervals] = self._options_at(intervals)
        return [option for it in dict.fromkeys(choices) for option in self._by_intervals[it]]

    def _options_at(self, intervals: Intervals) -> list[Option]:
        subsystem, apart = self._pattern.subsystem, []
        is_free = not any(kind.needs_stop for kind in self._kinds)
        if subsystem.staggered is not False and is_free and self._are_in_step(intervals):
            # A tag that is in other subsystems too may have to take any of the turns.
            found = staggers(subsystem.structure, intervals, any_order=bool(self._pattern.shared))
            apart = list(filter(self._can_be_solved, found))
        together = tuple(Setting(hours) for hours in intervals)
        return apart if subsystem.staggered and apart else [together, *apart]

    def _can_be_solved(self, option: Option) -> bool:
        return all(
            len({(self._kinds[int(tag)], option[int(tag)]) for tag in one.tags}) <= MOST_CALENDARS
            for one in self._assembly.common
        )


def _longest_within(kind: Kind, level: float) -> float | None:
    permitted = [hours for hours in kind.yearly_cost if hours]
    return max((it for it in permitted if it <= level), default=min(permitted, default=None))
