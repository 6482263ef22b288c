"""From equipment, as a policy or a model file describes it, to the model of a function."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from planner.models.arrangement import Arrangement, CommonCause
from planner.models.item import Item
from planner.models.structures.building import NODE_LIMIT
from planner.models.structures.function import FunctionModel
from planner.models.structures.tags import CommonSet, ProofTest, Tag, common_sets
from planner.models.structures.voting import (
    Block,
    Vote,
    fault_tolerance,
    subsystems,
    tags_of,
    with_tags,
)


@dataclass(frozen=True)
class Setting:
    """When a tag has its full check: at `offset`, and every `interval` hours. None is never."""

    interval: float | None = None
    offset: float = 0.0


@dataclass(frozen=True)
class Equipment:
    """What a tag is, whenever it is checked. With a voting of its own it is several channels."""

    group: str
    item: Item  # of single numbers
    arrangement: Arrangement
    common_cause: CommonCause  # with the like tags of its subsystem
    partial_tests: tuple[ProofTest, ...] = ()  # their offsets count from the full check's

    def channel(self, setting: Setting, number: int = 0, is_redundant: bool = False) -> Tag:
        """An overhaul is made at the first check on or after its due date.

        Demands earn a redundant channel no credit, since the others act and hide its failure.
        """
        item, arrangement = self.item, self.arrangement
        tests, offset = list(self.partial_tests), setting.offset
        if (interval := setting.interval) is not None:
            offset += arrangement.staggered * interval * number / arrangement.channels
            tests.append(
                ProofTest(
                    interval,
                    arrangement.coverage,
                    duration=float(item.check_time),
                    miss=float(item.miss),
                    false_alarm=float(item.false_alarm),
                )
            )
            if arrangement.overhaul is not None and arrangement.coverage < 1:
                checks = math.ceil(arrangement.overhaul / interval - 1e-9)
                tests.append(ProofTest(checks * interval, beyond=arrangement.coverage))
        return Tag(
            hidden_rate=float(item.hidden_rate),
            tests=tuple(tests),
            detected_rate=float(item.detected_rate),
            safe_rate=float(item.safe_rate),
            evident_rate=float(item.evident_rate),
            demand_rate=float(item.demand_rate),
            restore_time=float(item.restore_time),
            demand_coverage=0.0 if is_redundant else arrangement.coverage,
        ).later_by(offset)


@dataclass(frozen=True, eq=False)
class Assembly:
    """A structure and its equipment by tag, for any intervals and offsets."""

    structure: Block
    equipment: Mapping[str, Equipment]
    common_cause: CommonCause | None = None  # the function's own, in place of the groups'
    node_limit: int = NODE_LIMIT

    def model(self, settings: Mapping[str, Setting], mission: float | None = None) -> FunctionModel:
        """Subsystems that fall due together are tested in turn, so that they share no outage."""
        channels, taken = {}, 0.0
        for names in self._subsystems:
            for name in names:
                tag, number = self._channels[name]
                channel = self.equipment[tag].channel(settings[tag], number, len(names) > 1)
                channels[name] = channel.later_by(-taken)
            taken += max((it.duration for name in names for it in channels[name].tests), default=0)
        return FunctionModel(self._of_channels, channels, self.common, mission, self.node_limit)

    def shares(self, model: FunctionModel) -> dict[str, float]:
        """Each tag's share of the mean, with all its channels."""
        shares = dict.fromkeys(tags_of(self.structure), 0.0)
        for name, share in model.shares().items():
            shares[self._channels[name][0]] += share
        return shares

    @property
    def fault_tolerance(self) -> int:
        return fault_tolerance(self._of_channels)

    @cached_property
    def common(self) -> tuple[CommonSet, ...]:
        of_tag = {name: self.equipment[tag] for name, (tag, _) in self._channels.items()}
        return common_sets(
            self._of_channels,
            {name: one.group for name, one in of_tag.items()},
            {one.group: one.common_cause for one in of_tag.values()},
            self.common_cause,
        )

    def _channel_names(self, tag: str) -> tuple[str, ...]:
        count = self.equipment[tag].arrangement.channels
        return (tag,) if count == 1 else tuple(f"{tag} ({n})" for n in range(1, count + 1))

    @cached_property
    def _channels(self) -> dict[str, tuple[str, int]]:
        """Each channel's tag, and its number there."""
        return {
            name: (tag, number)
            for tag in tags_of(self.structure)
            for number, name in enumerate(self._channel_names(tag))
        }

    @cached_property
    def _of_channels(self) -> Block:
        def channels(tag: str) -> Block:
            names = self._channel_names(tag)
            return tag if len(names) == 1 else Vote(self.equipment[tag].arrangement.needed, names)

        return with_tags(self.structure, channels)

    @cached_property
    def _subsystems(self) -> list[tuple[str, ...]]:
        return [tags_of(one) for one in subsystems(self._of_channels)]
