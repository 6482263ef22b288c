"""Targets that look like availabilities: 0.999 as an unavailability would allow any interval."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from estimation.messages import message
from estimation.notices import Answer, Notice, confirmation, groups_named
from planner.policy.policy import Policy, policy_from_table

KIND = "target_is_availability"
LOOKS_LIKE_AVAILABILITY = 0.5


def with_cautious_targets(policy: Policy) -> Policy:
    """Each such target is read as an availability, until it is confirmed."""
    if not _doubtful(policy):
        return policy
    table = policy.to_table()
    tables: list[dict[str, Any]] = [
        table,
        *table.get("groups", {}).values(),
        *table.get("functions", {}).values(),
    ]
    for one in tables:
        if one.get("target", 0) > LOOKS_LIKE_AVAILABILITY:
            one["target"] = _complement(one["target"])
    return policy_from_table(table)


def target_questions(policy: Policy, names: Sequence[str]) -> list[Notice]:
    """One for each such figure."""
    questions = []
    for target in _doubtful(policy):
        in_functions = {
            it for one in policy.functions.values() if one.target == target for it in one.groups
        }
        groups = tuple(
            it for it in names if policy.rules(it).target == target or it in in_functions
        )
        if groups:
            questions.append(_question(target, groups))
    return questions


def _question(target: float, groups: tuple[str, ...]) -> Notice:
    meant = _complement(target)
    return Notice(
        kind=KIND,
        text=message(
            "The target of {groups} is {target}, but a target is the share of time that an asset "
            "may be down. Is that an availability?",
            groups=groups_named(groups),
            target=f"{target:.12g}",
        ),
        assumed=message("It is, so the target is {meant:number}.", meant=meant),
        answers=(
            Answer(
                message("It is."), flag=f"--target {meant:.12g}", policy=f"target = {meant:.12g}"
            ),
            confirmation(KIND, meaning=message("No, they may be down that much.")),
        ),
        groups=groups,
        weight=target / meant,
    )


def _doubtful(policy: Policy) -> list[float]:
    if any(one.question == KIND for one in policy.confirm):
        return []
    targets = [policy.target, *(it.target for it in policy.groups.values())]
    targets += [it.target for it in policy.functions.values() if it.target]
    return sorted({target for target in targets if target > LOOKS_LIKE_AVAILABILITY})


def _complement(availability: float) -> float:
    """To the digits that were typed: 0.999 gives 0.001, not 0.0010000000000000009."""
    return float(1 - Decimal(repr(availability)))
