"""A function as its tags are checked now."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.models.structures.assembly import Assembly, Setting
from planner.recommend.approved import Approved
from planner.recommend.cases import Cases
from planner.safety_functions.problem import Function, Kind


@dataclass(frozen=True, eq=False)
class InForce:
    cases: Cases  # with the partial tests that are made now
    approved: Approved

    def bound(
        self, function: Function, kinds: Mapping[str, Kind], case_of: Mapping[str, int]
    ) -> float | None:
        """Summed over the subsystems, which need not be in step. None if an interval is unknown."""
        settings = {tag: self._setting(tag, case_of[tag]) for tag in function.tags}
        if np.isnan([it.interval or 0 for it in settings.values()]).any():
            return None
        arrangements, total = self.cases.items.arrangements, function.set_aside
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
        """As approved; else its current interval, with no offset."""
        if not self.cases.needs_checks[case]:
            return Setting()
        if approved := self.approved.tags.get(tag):
            return Setting(approved.hours, approved.offset_hours)
        return Setting(float(self.cases.current[case]), 0.0)
