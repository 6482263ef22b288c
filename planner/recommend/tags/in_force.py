"""A function as its tags are checked now."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.models.structures.assembly import Assembly, Setting
from planner.recommend.cases import Cases, approved_tag_keys
from planner.safety_functions.problem import Function, Kind


@dataclass(frozen=True, eq=False)
class InForce:
    cases: Cases  # with the partial tests that are made now
    approved: Mapping[str, float]

    def bound(
        self, function: Function, kinds: Mapping[str, Kind], case_of: Mapping[str, int]
    ) -> float | None:
        """Summed over the subsystems, which need not be in step. None if an interval is unknown."""
        settings = {tag: self._setting(tag, case_of[tag]) for tag in function.tags}
        if np.isnan([it.interval or 0 for it in settings.values()]).any():
            return None
        arrangements, total = self.cases.items.arrangements, 0.0
        for one in function.subsystems:
            equipment = {
                tag: replace(
                    kinds[tag].cautious, partial_tests=arrangements[case_of[tag]].partial_tests
                )
                for tag in one.tags
            }
            total += function.risk(
                Assembly(one.structure, equipment, one.common_cause).model(settings)
            )
        return total

    def _setting(self, tag: str, case: int) -> Setting:
        """As approved; else its group's current interval, with no offset."""
        if not self.cases.needs_checks[case]:
            return Setting()
        interval, offset = (self.approved.get(key) for key in approved_tag_keys(tag))
        return Setting(interval or float(self.cases.current[case]), offset or 0.0)
