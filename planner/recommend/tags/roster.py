"""The functions of tags, with each tag found in the fleet."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.messages import Message, message, some, with_nearest_name
from estimation.study.evidence import FleetEvidence
from estimation.units import YEAR
from planner.models.structures.function import FunctionModel
from planner.models.structures.tags import Tag
from planner.models.structures.voting import parse_structure, tags_of
from planner.optimise.uncertain import PARAMETERS
from planner.policy import Policy
from planner.policy.function_rules import SafetyFunction
from planner.recommend.approved import Approved
from planner.recommend.bypasses import bypasses_of
from planner.recommend.cases import Cases
from planner.safety_functions.definitions import functions_of_tags
from planner.safety_functions.problem import Function

_DEMAND = PARAMETERS.index("demand_rate")
# A SIL's PFH is its unavailability per this many hours (IEC 61508-1, tables 2 and 3).
_HOURS_BETWEEN_BANDS = 1e4


@dataclass(frozen=True, eq=False)
class Roster:
    functions: tuple[Function, ...]
    case_of: Mapping[str, int]  # by tag
    obstacles: Mapping[str, Message]  # by function that cannot be planned
    approved: Mapping[str, float]  # by tag: its interval in the approved plan
    on_trial: frozenset[str]  # the tags whose approved intervals may not grow yet

    @property
    def plannable(self) -> list[Function]:
        return [one for one in self.functions if one.name not in self.obstacles]


def resolve_tags(
    evidence: FleetEvidence, policy: Policy, cases: Cases, approved: Approved
) -> Roster:
    stated = functions_of_tags(policy, evidence.function_rows)
    if not stated:
        _refuse_idle_common_cause(cases, evidence.groups)
        return Roster((), {}, {}, {}, frozenset())
    register = evidence.register
    case_of = dict(zip(register.name.tolist(), cases.of_asset.tolist(), strict=True))
    retired = set(register.name[~register.serves_at_end].tolist())
    functions = tuple(_function(name, one, case_of, cases) for name, one in stated.items())
    functions = tuple(_less_own_bypasses(one, evidence, cases) for one in functions)
    knows_rate = (cases.has_data & ~cases.failed_every_check) | cases.is_self_revealing
    obstacles = {}
    for one in functions:
        if gone := [tag for tag in one.tags if tag in retired]:
            obstacles[one.name] = message("These tags are not in service: {tags}.", tags=some(gone))
        elif unknown := [tag for tag in one.tags if not knows_rate[case_of[tag]]]:
            obstacles[one.name] = message(
                "The hidden rate of these tags has no bound: {tags}. Give their group a "
                "hidden_rate or a prior.",
                tags=some(unknown),
            )
    tags = {tag: case_of[tag] for it in functions for tag in it.tags}
    in_force = {tag: interval.hours for tag, interval in approved.tags.items()}
    on_trial = frozenset(tag for tag in tags if tag in in_force and cases.is_on_trial[tags[tag]])
    return Roster(functions, tags, obstacles, in_force, on_trial)


def _function(
    name: str, stated: SafetyFunction, case_of: Mapping[str, int], cases: Cases
) -> Function:
    """With more than one demand a year, a SIL is a target for PFH."""
    structure = parse_structure(stated.structure or "")
    tags = tags_of(structure)
    for tag in tags:
        if tag not in case_of:
            raise InputError(
                with_nearest_name(
                    message(
                        "The function {name:quoted} needs the asset {tag:quoted}, which is not "
                        "in the data.",
                        name=name,
                        tag=tag,
                    ),
                    tag,
                    case_of,
                )
            )
    target, pfh_target = stated.unavailability_target or 0.0, stated.pfh_target
    demands = max(cases.items.value[_DEMAND, case_of[tag]] for tag in tags)
    if stated.sil and demands * YEAR > 1 + 1e-9:
        pfh_target = float(f"{target / _HOURS_BETWEEN_BANDS:.0e}")
    return Function(
        name,
        structure,
        pfh_target or target,
        bool(pfh_target),
        stated.common_shares,
        stated.staggered,
    )


def _less_own_bypasses(function: Function, evidence: FleetEvidence, cases: Cases) -> Function:
    """Set aside the time for which its own logged bypasses defeated it, beyond its groups' means.

    The model takes each tag as bypassed for its group's mean time, and never two at once. PFH
    is not a share of time, so for PFH each demand on a defeated function is set aside as a failure.
    """
    operation, names = evidence.operation, evidence.register.name
    if not cases.bypass_share.any():
        return function
    assets = np.flatnonzero(pd.Index(names).isin(function.tags)).tolist()
    logged = [it for it in assets if cases.rules[cases.of_asset[it]].bypass_time is None]
    spans = operation.bypasses.take(np.isin(operation.bypasses.asset, logged))
    opens, closes = operation.observed_from[assets].min(), operation.observed_to[assets].max()

    def defeated(tags: Mapping[int, Tag]) -> float:
        by_name = {names[asset]: tag for asset, tag in tags.items()}
        return FunctionModel(
            function.structure, by_name, mission=max(closes - opens, 1)
        ).unavailability

    modelled = {it: Tag(bypassed=cases.bypass_share[cases.of_asset[it]]) for it in assets}
    as_logged = modelled | {it: Tag(bypasses=bypasses_of(spans, it, opens)) for it in logged}
    if not function.is_by_pfh:
        return replace(function, set_aside=max(defeated(as_logged) - defeated(modelled), 0.0))
    demands = max(1 / YEAR, *cases.items.value[_DEMAND, cases.of_asset[assets]])
    return replace(function, set_aside=demands * max(defeated(as_logged), defeated(modelled)))


def _refuse_idle_common_cause(cases: Cases, groups: tuple[str, ...]) -> None:
    for group, rules in zip(groups, cases.rules, strict=False):
        if rules.common_shares and rules.arrangement.channels == 1:
            raise InputError(
                message(
                    "The policy gives {group:quoted} a common_cause, which needs several "
                    "channels: give a voting such as 1oo2, or a function with a structure.",
                    group=group,
                )
            )
