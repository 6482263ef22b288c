"""A function of tags at its chosen settings: its figures, and the reason for them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from estimation.messages import Message, message, paragraph, some
from estimation.notices import Notice
from planner.models.safety import sil_by_pfd, sil_by_pfh
from planner.models.structures.assembly import Assembly, Equipment, Setting
from planner.models.structures.assumptions import function_assumptions
from planner.models.structures.function import FunctionModel
from planner.models.structures.voting import fault_tolerance, written
from planner.models.voted.arrangement import CommonCause
from planner.recommend.result import FunctionResult, FunctionTag
from planner.safety_functions.problem import Function, Kind, Subsystem, are_multiples
from planner.safety_functions.search import ROUNDING


@dataclass(frozen=True, eq=False)
class PlannedFunction:
    function: Function
    kinds: Mapping[str, Kind]  # by tag, as are the settings
    settings: Mapping[str, Setting]

    def model(self, at_bounds: bool) -> FunctionModel:
        """With the estimates, or with every group's estimates at their bounds at once."""
        function = self.function
        equipment = {
            tag: self.kinds[tag].cautious if at_bounds else self.kinds[tag].estimated
            for tag in function.tags
        }
        return Assembly(function.structure, equipment, function.common_cause).model(self.settings)

    def group_of(self, tag: str) -> str:
        return self.kinds[tag].estimated.group

    @property
    def redundant_tags(self) -> list[str]:
        return [tag for one in self._redundant for tag in one.tags]

    @property
    def _redundant(self) -> list[Subsystem]:
        return [one for one in self.function.subsystems if fault_tolerance(one.structure)]

    def without_common_cause(self, has_share: Collection[str]) -> list[Subsystem]:
        """The redundant subsystems that get no share from the function or their like tags."""
        if self.function.common_cause is not None:
            return []
        groups = {one: [*map(self.group_of, one.tags)] for one in self._redundant}
        return [
            one
            for one, names in groups.items()
            if not any(name in has_share and names.count(name) > 1 for name in names)
        ]

    def risk(self, changed: Callable[[Equipment], Equipment] = lambda same: same) -> float:
        """The figure that the target is set for, at the bounds, with the equipment `changed`."""
        function = self.function
        equipment = {tag: changed(self.kinds[tag].cautious) for tag in function.tags}
        assembly = Assembly(function.structure, equipment, function.common_cause)
        return function.risk(assembly.model(self.settings)) + function.set_aside

    def rise_with(self, share: float, subsystems: Sequence[Subsystem]) -> float:
        """What a common cause in these subsystems would add to the `risk`."""
        rise = 0.0
        for one in subsystems:
            equipment = {tag: self.kinds[tag].cautious for tag in one.tags}
            struck, apart = (
                self.function.risk(Assembly(one.structure, equipment, shares).model(self.settings))
                for shares in (CommonCause(share, share, share), None)
            )
            rise += struck - apart
        return rise

    def would_miss_with(self, share: float, has_share: Collection[str]) -> bool:
        """It meets its target, but would not if the subsystems with no share had this one."""
        if not (subsystems := self.without_common_cause(has_share)):
            return False
        risk, target = self.risk(), self.function.target * ROUNDING
        return risk <= target < risk + self.rise_with(share, subsystems)

    def result(self, is_proven: bool) -> FunctionResult:
        function, estimated, cautious = self.function, self.model(False), self.model(True)
        is_by_pfh = function.is_by_pfh or estimated.is_high_demand
        meets = function.risk(cautious) + function.set_aside <= function.target * ROUNDING
        down, failures = (
            (0.0, function.set_aside) if function.is_by_pfh else (function.set_aside, 0.0)
        )
        tags = self._tags(cautious)
        bound, pfh_bound = cautious.unavailability + down, cautious.pfh + failures
        return replace(
            bare_result(
                function, tuple(tag.group for tag in tags), self._reason(meets, is_proven, tags)
            ),
            unavailability=estimated.unavailability + down,
            bound=bound,
            meets_target=meets,
            pfh=estimated.pfh + failures,
            pfh_bound=pfh_bound,
            sil=sil_by_pfh(pfh_bound) if is_by_pfh else sil_by_pfd(bound),
            sil_basis="pfh" if is_by_pfh else "pfd",
            spurious_trip_rate=estimated.spurious_trip_rate,
            tags=tags,
            assumptions=tuple(
                Notice("assumption", text) for text in function_assumptions(cautious)
            ),
        )

    def _tags(self, model: FunctionModel) -> tuple[FunctionTag, ...]:
        return tuple(
            FunctionTag(
                asset=tag,
                group=self.group_of(tag),
                interval_hours=self.settings[tag].interval,
                offset_hours=self.settings[tag].offset,
                share=share,
            )
            for tag, share in model.shares().items()
        )

    def _reason(self, meets: bool, is_proven: bool, tags: tuple[FunctionTag, ...]) -> Message:
        if not meets:
            worst = max(tags, key=lambda tag: tag.share)
            return message(
                "No permitted intervals were found that meet the target; these come nearest. "
                "{tag} has the largest share of its unavailability, {share:share}.",
                tag=worst.asset,
                share=worst.share,
            )
        sentences = [
            message("These are the cheapest permitted intervals that meet the target.")
            if is_proven
            else message(
                "These intervals meet the target. There were too many combinations to try them "
                "all, so slightly cheaper ones may exist."
            )
        ]
        if late := [tag.asset for tag in tags if tag.offset_hours]:
            sentences.append(
                message(
                    "The figures hold only while the checks of {tags} keep their offsets.",
                    tags=some(late),
                )
            )
        intervals = {tag.interval_hours for tag in tags if not self.kinds[tag.asset].needs_stop}
        if not all(are_multiples(*pair) for pair in combinations(intervals, 2)):
            sentences.append(message("No intervals that are multiples of each other would do."))
        return paragraph(sentences)


def bare_result(function: Function, groups: tuple[str, ...], reason: Message) -> FunctionResult:
    """What is known of a function without any figures."""
    return FunctionResult(
        name=function.name,
        groups=tuple(dict.fromkeys(groups)),
        target=None if function.is_by_pfh else function.target,
        unavailability=None,
        bound=None,
        meets_target=False,
        structure=written(function.structure),
        reason=reason,
        pfh_target=function.target if function.is_by_pfh else None,
        hardware_fault_tolerance=fault_tolerance(function.structure),
    )
