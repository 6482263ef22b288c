"""The answer to "may this check wait?", in words and as JSON."""

from collections.abc import Iterator
from typing import Any

from estimation.messages import Message, message, some
from estimation.study.document import FORMAT
from planner.review.deferral import Deferral


def deferral_json(found: Deferral) -> dict[str, Any]:
    """What `defer --json` prints."""
    return {
        "format": FORMAT,
        "asset": found.asset,
        "group": found.group,
        "target": found.target,
        "provisional": found.provisional,
        "functions": list(found.functions),
        "last_check": found.last_check.isoformat(),
        "planned": found.planned.isoformat(),
        "planned_bound": found.planned_bound,
        "latest": found.latest.isoformat() if found.latest else None,
        "is_capped": found.is_capped,
        "until": found.until.isoformat(),
        "bypass_hours": found.bypass_hours,
        "bound": found.bound,
        "added_down_hours": found.added_down_hours,
        "meets_target": found.meets_target,
    }


def deferral_sentences(found: Deferral) -> Iterator[Message]:
    facts = {"asset": found.asset, "until": found.until, "bypass": found.bypass_hours}
    if found.until != found.planned or found.bypass_hours:
        yield message("Yes.") if found.meets_target else message("No.")
        if found.bypass_hours:
            yield message("Take {asset} as bypassed for {bypass:duration} in all.", **facts)
        yield message(
            "With a check on {until:day}, its unavailability since the last check is at most "
            "{bound:number}, against a target of {target:number}. That changes its expected down "
            "time by {hours:number} h.",
            until=found.until,
            bound=found.bound,
            target=found.target,
            hours=found.added_down_hours,
        )
    yield message(
        "{asset} was last checked on {last:day}, and is planned for {planned:day} at the latest.",
        asset=found.asset,
        last=found.last_check,
        planned=found.planned,
    )
    if found.latest is None:
        yield message("No date keeps the target.")
    elif found.is_capped:
        yield message("The policy allows no check later than {day:day}.", day=found.latest)
    else:
        yield message("The latest date that keeps the target is {day:day}.", day=found.latest)
    if found.functions:
        yield message(
            "It is part of {functions}, so its target here is the unavailability that the plan "
            "counts on.",
            functions=some(found.functions),
        )
    if found.provisional:
        yield message("This is provisional: a question on its group is open.")
