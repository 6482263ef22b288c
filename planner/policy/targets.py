"""Targets that look like availabilities: 0.999 as an unavailability would allow any interval."""

from collections.abc import Sequence
from decimal import Decimal

from estimation.messages import message
from estimation.notices import Answer, Notice, confirmation, groups_named
from estimation.notices.confirmations import is_confirmed
from planner.policy.policy import Policy, policy_from_table

KIND = "target_is_availability"
LOOKS_LIKE_AVAILABILITY = 0.5


def with_cautious_targets(policy: Policy) -> Policy:
    """Each such target is read as an availability, except where it is confirmed.

    A function's target stands only if it is confirmed for all of the function's groups.
    """
    if not _high_targets(policy):
        return policy
    table = policy.to_table()
    if _is_in_doubt(policy, policy.target, None):
        table["target"] = _complement(policy.target)
    # A group for which the top-level target is confirmed keeps it, as a target of its own.
    confirmed_groups = [name for one in policy.confirm for name in one.groups]
    for name in (*policy.groups, *confirmed_groups):
        stated = policy.rules(name).target
        cautious = _complement(stated) if _is_in_doubt(policy, stated, name) else stated
        if policy.has_own_target(name) or cautious != table.get("target", stated):
            table.setdefault("groups", {}).setdefault(name, {})["target"] = cautious
    for name, function in policy.functions.items():
        stated, groups = function.target or 0.0, function.groups or (None,)
        if any(_is_in_doubt(policy, stated, group) for group in groups):
            table["functions"][name]["target"] = _complement(stated)
    return policy_from_table(table)


def target_questions(policy: Policy, names: Sequence[str]) -> list[Notice]:
    """One for each such figure, on the groups for which it is not confirmed."""
    questions = []
    for target in _high_targets(policy):
        functions = [one for one in policy.functions.values() if one.target == target]
        in_functions = {name for function in functions for name in function.groups}
        groups = tuple(
            name
            for name in names
            if policy.rules(name).target == target or name in in_functions
            if _is_in_doubt(policy, target, name)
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
            target=_as_typed(target),
        ),
        assumed=message("It is, so the target is {meant:number}.", meant=meant),
        answers=(
            Answer(
                message("It is."),
                flag=f"--target {_as_typed(meant)}",
                policy=f"target = {_as_typed(meant)}",
            ),
            confirmation(KIND, _as_typed(target), message("No, they may be down that much.")),
        ),
        subject=_as_typed(target),
        groups=groups,
        weight=target / meant,
    )


def _high_targets(policy: Policy) -> list[float]:
    targets = [policy.target, *(rules.target for rules in policy.groups.values())]
    targets += [function.target for function in policy.functions.values() if function.target]
    return sorted({target for target in targets if target > LOOKS_LIKE_AVAILABILITY})


def _is_in_doubt(policy: Policy, target: float, group: str | None) -> bool:
    return target > LOOKS_LIKE_AVAILABILITY and not is_confirmed(
        policy.confirmations, KIND, group, _as_typed(target)
    )


def _as_typed(target: float) -> str:
    return f"{target:.12g}"


def _complement(availability: float) -> float:
    """To the digits that were typed: 0.999 gives 0.001, not 0.0010000000000000009."""
    return float(1 - Decimal(repr(availability)))
