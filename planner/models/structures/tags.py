"""A tag of a safety function: how it fails, how it is tested, and what strikes it with others."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from estimation.errors import InputError
from estimation.history.kinds_of_test import CHECK
from estimation.messages import message
from planner.models.demand_credit import DEFAULT_FOR_TAGS, DemandCredit
from planner.models.item.inputs import ItemInputs
from planner.models.markov.part import DiagramPart
from planner.models.structures.voting import Block, Vote, subsystems, tags_of, votes_of
from planner.models.voted.arrangement import CommonCause


@dataclass(frozen=True)
class ProofTest:
    """Made at `offset`, and every `interval` hours before and after it.

    Coverages nest: a test finds all that one of lower coverage does.
    """

    interval: float
    coverage: float = 1.0  # share of the hidden rate that it can find
    offset: float = 0.0
    duration: float = 0.0  # hours out of service, which end at the moment of the test
    miss: float = 0.0
    false_alarm: float = 0.0
    phases: tuple[float, ...] = (0.0,)  # a partial test is made this long after each full check
    beyond: float = 0.0  # an overhaul is credited only with what lies beyond this coverage
    name: str = CHECK  # as its tasks have it
    dates: tuple[float, ...] = ()  # if given, it is made just at these hours after `offset`


@dataclass(frozen=True)
class ProofDates:
    """When one test of one tag is made, in hours from the start of the time looked at."""

    interval: float  # between the tests before the first of the `hours`
    hours: tuple[float, ...]  # in rising order; those of the past are negative


@dataclass(frozen=True)
class Tag(ItemInputs[float]):
    """One channel with its tests. The time, misses and false alarms that count are each test's."""

    tests: tuple[ProofTest, ...] = ()
    part: DiagramPart | None = None  # a state diagram, in place of the rates
    demand_credit: DemandCredit = DEFAULT_FOR_TAGS
    demand_coverage: float = 1.0  # share of the hidden rate that a demand is credited with exposing
    bypassed: float = 0.0  # share of its time, at moments that are not known
    bypasses: tuple[tuple[float, float], ...] = ()  # the hours from and to, where they are

    def __post_init__(self) -> None:
        if self.hidden_rate and max((test.coverage for test in self.tests), default=0) < 1:
            raise InputError(
                message(
                    "Some hidden failures would never be found: give an interval, and an overhaul "
                    "if its coverage is below 1."
                )
            )

    def later_by(self, hours: float) -> "Tag":
        """With every test that much later."""
        if not hours:
            return self
        tests = tuple(replace(test, offset=test.offset + hours) for test in self.tests)
        return replace(self, tests=tests)


@dataclass(frozen=True)
class CommonSet:
    """Tags that one cause can strike together."""

    tags: tuple[str, ...]
    shares: CommonCause


def common_sets(
    structure: Block,
    group_of: Mapping[str, str],
    of_groups: Mapping[str, CommonCause],
    of_function: CommonCause | None = None,
) -> tuple[CommonSet, ...]:
    """Within each subsystem, a group's tags share a cause.

    A function's own shares replace the groups', and join the unlike channels of a vote too.
    Tags in series are left independent, which is the cautious choice.
    """
    sets = []
    for subsystem in subsystems(structure):
        by_group: dict[str, list[str]] = {}
        for tag in tags_of(subsystem):
            by_group.setdefault(group_of[tag], []).append(tag)
        if of_function is None:
            sets += [CommonSet(tuple(tags), of_groups[name]) for name, tags in by_group.items()]
        else:
            joined = _across_votes(subsystem, [set(tags) for tags in by_group.values()])
            order = tags_of(subsystem).index
            sets += [CommonSet(tuple(sorted(tags, key=order)), of_function) for tags in joined]
    return tuple(one for one in sets if len(one.tags) > 1 and one.shares)


def _across_votes(subsystem: Block, sets: list[set[str]]) -> list[set[str]]:
    for vote in votes_of(subsystem):
        if vote.spare:
            sets = _joined(sets, [member for member in vote.members if isinstance(member, str)])
            channels = _own_tags(vote)
            if not any(sum(bool(one & tags) for tags in channels) > 1 for one in sets):
                sets = _joined(sets, set().union(*channels))
    return sets


def _own_tags(vote: Vote) -> list[set[str]]:
    """For each member, the tags that no other member has."""
    tags = [set(tags_of(member)) for member in vote.members]
    return [one.difference(*tags[:at], *tags[at + 1 :]) for at, one in enumerate(tags)]


def _joined(sets: Sequence[set[str]], tags: Iterable[str]) -> list[set[str]]:
    wanted = set(tags)
    apart = [one for one in sets if not one & wanted]
    return [*apart, wanted.union(*(one for one in sets if one & wanted))]
