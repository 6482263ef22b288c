"""Questions on what the plan had to assume, where the answer could change a verdict."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Flags, Floats, total
from estimation.messages import message, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, groups_named, toml_text
from estimation.notices.answers import in_group_tables
from estimation.study.evidence import FleetEvidence
from estimation.units import YEAR
from planner.optimise.uncertain import UncertainItems
from planner.recommend.bypasses import beyond_tolerance, effect_on_sets, share_of_time
from planner.recommend.choice import ROUNDING, Choice
from planner.recommend.result import FunctionResult
from planner.recommend.stated import stated
from planner.recommend.tags.results import PlannedFunction

# A usual share for like channels that are well apart.
TRIAL_COMMON_CAUSE = 0.05


def allowed_bounds(choice: Choice, is_served: Flags, functions: Sequence[FunctionResult]) -> Floats:
    """By case: its target; or for one that serves functions of groups, what they leave it."""
    cases = choice.cases
    allowed = np.where(is_served, np.inf, cases.stated("target"))
    for function in functions:
        if function.structure is None and function.bound is not None:
            for group in map(cases.names.index, function.groups):
                room = choice.bound[group] + function.limit - function.bound
                allowed[cases.group == group] = np.minimum(allowed[cases.group == group], room)
    return allowed


def on_common_cause(
    choice: Choice, allowed: Floats, functions: Mapping[str, PlannedFunction]
) -> Iterator[Notice]:
    """Where neither the policy nor the log gives a share, and 0.05 would miss a target."""
    cases = choice.cases
    has_share = {
        name
        for name, rules in zip(cases.names, cases.group_rules, strict=True)
        if "common_cause" in rules.model_fields_set
    }
    struck = tuple(
        replace(one, common_cause=TRIAL_COMMON_CAUSE)
        if one.fault_tolerance and cases.names[group] not in has_share
        else one
        for one, group in zip(cases.items.arrangements, cases.group, strict=True)
    )
    is_open = np.array([a != b for a, b in zip(struck, cases.items.arrangements, strict=True)])
    items = replace(cases.items, arrangements=struck)
    if groups := _would_miss(choice, items, is_open, allowed):
        tables = [f"[groups.{toml_text(group)}]" for group in groups]
        yield _common_cause_question(groups_named(groups), tables, groups, "")
    for name, planned in functions.items():
        if planned.would_miss_with(TRIAL_COMMON_CAUSE, has_share):
            of_tags = tuple(dict.fromkeys(planned.group_of(tag) for tag in planned.redundant_tags))
            what = message("the function {name:quoted}", name=name)
            yield _common_cause_question(what, [f"[functions.{toml_text(name)}]"], of_tags, name)


def _common_cause_question(
    what: object, tables: Collection[str], groups: tuple[str, ...], subject: str
) -> Notice:
    meanings = {
        0.1: message("0.1: like channels, side by side."),
        TRIAL_COMMON_CAUSE: message("0.05: like channels, well apart."),
        0: message("None: the channels are independent."),
    }
    return Notice(
        kind="common_cause",
        text=message(
            "What share of hidden failures strikes all redundant channels at once in {what}? At "
            "0.05 the planned intervals would miss the target.",
            what=what,
        ),
        assumed=message("None, since neither the policy nor the log gives a share."),
        answers=tuple(
            Answer(meaning, policy="\n".join(f"{it}\ncommon_cause = {share}" for it in tables))
            for share, meaning in meanings.items()
        ),
        subject=subject,
        groups=groups,
        weight=1.0,
    )


def on_planned_outages(
    evidence: FleetEvidence, choice: Choice, allowed: Floats, functions: Sequence[FunctionResult]
) -> Iterator[Notice]:
    """Where a target that is met would be missed if they were bypasses."""
    cases, rules, stops = choice.cases, choice.cases.group_rules, evidence.operation.stops
    share = share_of_time(evidence, stops) * np.isnan(stated(rules, "bypass_time"))
    if not share.any():
        return
    together = share_of_time(evidence, beyond_tolerance(evidence, rules, stops))
    added, known = (
        effect_on_sets(cases.items.arrangements, share[cases.group], together[cases.group]),
        cases.items.bypassed,
    )
    both = replace(
        known,
        defeated=np.minimum(known.defeated + added.defeated, 1),
        degraded=np.minimum(known.degraded + added.degraded, 1),
    )
    items = replace(cases.items, bypassed=both)
    asked = set(_would_miss(choice, items, share[cases.group] > 0, allowed * (1 + MATERIAL)))
    for one in functions:
        if one.structure and one.target and one.bound and one.meets_target:
            shares = {name: share[cases.names.index(name)] for name in one.groups}
            if one.bound + sum(shares.values()) > one.target * (1 + MATERIAL):
                asked.update(name for name in shares if shares[name])
    if groups := tuple(name for name in cases.names if name in asked):
        yield Notice(
            kind="planned_bypass",
            text=message(
                "Planned outages take up to {hours:number} h a year of each asset in {groups}. Did "
                "the plant run meanwhile? Then they were bypasses, and count against the target.",
                hours=YEAR * max(share[cases.names.index(name)] for name in groups),
                groups=groups_named(groups),
            ),
            assumed=message("The plant did not rely on the assets, so that time does not count."),
            answers=(
                Answer(
                    message("It ran: they were bypasses."),
                    policy=in_group_tables(dict.fromkeys(groups, "planned_is_bypass = true")),
                ),
                confirmation("planned_bypass", "", message("It was stopped or made safe."), groups),
            ),
            groups=groups,
            weight=1.0,
        )


def on_endless_bypasses(evidence: FleetEvidence, choice: Choice) -> Iterator[Notice]:
    register, rules = evidence.register, choice.cases.group_rules
    is_open = np.isnan(stated(rules, "bypass_time"))[register.group]
    assets = evidence.operation.has_endless_bypass & is_open
    counts = total(register.group, assets, len(rules))
    if groups := tuple(evidence.groups[group] for group in np.flatnonzero(counts)):
        yield Notice(
            kind="endless_bypass",
            text=message(
                "The log does not say when a bypass of {assets} ended. For how many hours a year "
                "is an asset in {groups} bypassed?",
                assets=some(register.name[assets].tolist()),
                groups=groups_named(groups),
            ),
            assumed=message("Only the bypasses with a known end are counted."),
            answers=(
                Answer(
                    message("For a time such as 24 h."),
                    policy=in_group_tables(dict.fromkeys(groups, 'bypass_time = "24 h"')),
                ),
            ),
            groups=groups,
            weight=1.0,
        )


def _would_miss(
    choice: Choice, items: UncertainItems, among: Flags, allowed: Floats
) -> tuple[str, ...]:
    """The groups with a case that meets its target as planned, but not as one of these `items`."""
    cases = choice.cases
    rows = np.flatnonzero(among & cases.needs_checks & (choice.bound <= allowed * ROUNDING))
    misses = items.take(rows).bound(choice.interval[rows]) > allowed[rows] * ROUNDING
    return tuple(cases.names[group] for group in np.unique(cases.group[rows[misses]]))
