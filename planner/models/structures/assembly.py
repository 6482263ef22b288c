"""From equipment, as a policy or a model file describes it, to the model of a function."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from estimation.errors import InputError
from estimation.history.kinds_of_test import OVERHAUL
from estimation.messages import message
from planner.models.demand_credit import DEFAULT_FOR_TAGS, DemandCredit, is_credited
from planner.models.item.parameters import Item
from planner.models.markov.part import DiagramPart
from planner.models.structures.decision_diagram import NODE_LIMIT
from planner.models.structures.function import FunctionModel
from planner.models.structures.tags import CommonSet, ProofDates, ProofTest, Tag, common_sets
from planner.models.structures.voting import (
    Block,
    subsystems,
    tags_of,
)
from planner.models.voted.arrangement import CommonCause, PartialTest


@dataclass(frozen=True)
class Setting:
    """When a tag has its full check: at `offset`, and every `interval` hours. None is never."""

    interval: float | None = None
    offset: float = 0.0


@dataclass(frozen=True)
class Equipment:
    """What a tag is, whenever it is checked."""

    group: str
    item: Item  # of single numbers
    common_cause: CommonCause  # with the like tags of its subsystem
    coverage: float = 1.0  # of the full check
    overhaul: float | None = None  # hours; it is made at the first check on or after its date
    partial_tests: tuple[PartialTest, ...] = ()
    part: DiagramPart | None = None
    demand_credit: DemandCredit = DEFAULT_FOR_TAGS
    bypassed: float = 0.0  # share of its time

    def tag(self, setting: Setting, is_redundant: bool = False) -> Tag:
        """Refused where demands would be credited to a redundant tag.

        One demand would test all the channels at once, so they would no longer be down
        independently. Treating them so would give too low a figure: by 18 % for a 1oo2 pair with
        a demand in each interval.
        """
        credits_demands = is_credited(self.demand_credit, is_redundant)
        if credits_demands and is_redundant and self.item.demand_rate and self.item.hidden_rate:
            raise InputError(
                message(
                    "A structure cannot count demands as tests of redundant tags. Give "
                    "--demand-credit non_redundant, or solve like channels with checkplan "
                    "interval --voting."
                )
            )
        return Tag(
            **{name: float(value) for name, value in vars(self.item).items()},
            tests=tuple(self._tests(setting.interval)),
            part=self.part,
            demand_credit=self.demand_credit,
            demand_coverage=self.coverage if credits_demands else 0.0,
            bypassed=self.bypassed,
            bypasses=(),
        ).later_by(setting.offset)

    def _tests(self, interval: float | None) -> Iterator[ProofTest]:
        if interval is None:
            return
        yield ProofTest(
            interval,
            self.coverage,
            duration=float(self.item.check_time),
            miss=float(self.item.miss),
            false_alarm=float(self.item.false_alarm),
        )
        if self.overhaul is not None and self.coverage < 1:
            checks = math.ceil(self.overhaul / interval - 1e-9)
            yield ProofTest(checks * interval, beyond=self.coverage, name=OVERHAUL)
        yield from self._partial_tests(interval)

    def _partial_tests(self, interval: float) -> Iterator[ProofTest]:
        """They count from each full check, and a more thorough test takes the place of another."""
        taken: set[float] = set()
        for test in sorted(self.partial_tests, key=lambda it: -it.coverage):
            steps = range(1, math.ceil(interval / test.interval - 1e-6))
            if phases := sorted({round(step * test.interval, 6) for step in steps} - taken):
                taken.update(phases)
                yield ProofTest(
                    interval,
                    test.coverage,
                    duration=test.check_time,
                    miss=float(self.item.miss),
                    phases=tuple(phases),
                    name=test.name,
                )


@dataclass(frozen=True, eq=False)
class Assembly:
    """A structure and its equipment by tag, for any intervals and offsets."""

    structure: Block
    equipment: Mapping[str, Equipment]
    common_cause: CommonCause | None = None  # the function's own, in place of the groups'
    node_limit: int = NODE_LIMIT

    def model(self, settings: Mapping[str, Setting], mission: float | None = None) -> FunctionModel:
        tags = {
            name: self.equipment[name].tag(settings[name], is_redundant=len(names) > 1)
            for names in _tags_by_subsystem(self.structure)
            for name in names
        }
        tags = _tested_in_turn(self.structure, tags)
        return FunctionModel(self.structure, tags, self.common, mission, self.node_limit)

    @cached_property
    def common(self) -> tuple[CommonSet, ...]:
        return common_sets(
            self.structure,
            {name: one.group for name, one in self.equipment.items()},
            {one.group: one.common_cause for one in self.equipment.values()},
            self.common_cause,
        )


def as_dated(
    model: FunctionModel, dates: Mapping[tuple[str, str], ProofDates], horizon: float
) -> FunctionModel:
    """The model whose means are over the horizon, with `dates` by tag and name of test."""
    tags = {}
    for name, tag in model.tags.items():
        tests = (
            replace(test, interval=made.interval, offset=0.0, phases=(0.0,), dates=made.hours)
            for test in tag.tests
            if (made := dates[name, test.name]).hours
        )
        tags[name] = replace(tag, tests=tuple(tests))
    tags = _tested_in_turn(model.structure, tags)
    return replace(model, tags=tags, mission=horizon, is_dated=True)


def _tested_in_turn(structure: Block, tags: Mapping[str, Tag]) -> dict[str, Tag]:
    """Subsystems that fall due together are tested in turn, so that they share no outage."""
    in_turn: dict[str, Tag] = {}
    taken = 0.0
    for names in _tags_by_subsystem(structure):
        in_turn |= {name: tags[name].later_by(-taken) for name in names}
        taken += max((it.duration for name in names for it in tags[name].tests), default=0)
    return in_turn


@lru_cache(maxsize=1024)
def _tags_by_subsystem(structure: Block) -> tuple[tuple[str, ...], ...]:
    return tuple(tags_of(one) for one in subsystems(structure))
