"""Safety functions of tags, in words."""

from estimation.messages import Message, Words, message, paragraph, some
from planner.recommend.result import FunctionResult, FunctionTag


def tags_function_sentence(function: FunctionResult) -> Message:
    """Against its target, with its SIL band and its tags' checks."""
    sentences = [verdict_sentence(function), *missed_as_dated(function)]
    if function.bound is not None:
        sentences.append(band_sentence(function))
    if checks := [_checks(tag) for tag in function.tags if tag.interval_hours]:
        sentences.append(message("Check {tags}.", tags=some(checks, 8)))
    if function.reason and not function.meets_target:
        sentences.append(function.reason)
    return paragraph(sentences)


def verdict_sentence(function: FunctionResult) -> Message:
    if function.bound is None:
        return message("The function {name:quoted} has no result.", name=function.name)
    facts = {
        "name": function.name,
        "target": target_words(function),
        "bound": bound_words(function),
    }
    if not function.meets_target:
        return message(
            "The function {name:quoted} misses its target of {target}: the bound is {bound}.",
            **facts,
        )
    if function.provisional:
        return message(
            "The function {name:quoted} is provisional: as the records are read now, its bound is "
            "{bound}, within its target of {target}.",
            **facts,
        )
    return message(
        "The function {name:quoted} meets its target of {target}: the bound is {bound}.", **facts
    )


def missed_by_tags(function: FunctionResult) -> Message | None:
    """Why a function of tags misses its target, now or at any permitted intervals."""
    if function.structure is None:
        return None
    if not function.meets_target:
        return tags_function_sentence(function)
    if (function.current_bound or 0) <= (function.target or function.pfh_target or 0) * (1 + 1e-9):
        return None
    return message(
        "The function {name:quoted} misses its target of {target} at the current intervals: the "
        "bound is {bound}.",
        name=function.name,
        target=target_words(function),
        bound=figure_words(function, function.current_bound),
    )


def missed_as_dated(function: FunctionResult) -> list[Message]:
    if not function.schedule_misses_target:
        return []
    return [
        message(
            "But with its checks on their planned dates, it misses the target during this plan: "
            "the bound is {bound}.",
            bound=figure_words(function, function.scheduled_bound),
        )
    ]


def band_sentence(function: FunctionResult) -> Message:
    facts = {"sil": function.sil, "tolerance": function.hardware_fault_tolerance}
    if not function.sil:
        return message(
            "It is in no SIL band; its hardware fault tolerance is {tolerance}.", **facts
        )
    if function.sil_basis == "pfh":
        return message(
            "By PFH it is in the band of SIL {sil}; its hardware fault tolerance is {tolerance}.",
            **facts,
        )
    return message(
        "That is in the band of SIL {sil}; its hardware fault tolerance is {tolerance}.", **facts
    )


def target_words(function: FunctionResult) -> Words:
    return figure_words(function, function.pfh_target or function.target)


def bound_words(function: FunctionResult) -> Words:
    return figure_words(function, function.pfh_bound if function.pfh_target else function.bound)


def figure_words(function: FunctionResult, value: float | None) -> Words:
    """In the terms of the function's target: an unavailability, or a PFH."""
    if value is None:
        return "-"
    if function.pfh_target:
        return message("{pfh:number}/h", pfh=value)
    return message("{unavailability:number}", unavailability=value)


def _checks(tag: FunctionTag) -> Message:
    facts = {"asset": tag.asset, "every": tag.interval_hours, "offset": tag.offset_hours}
    if tag.offset_hours:
        return message("{asset} every {every:duration} (offset {offset:duration})", **facts)
    return message("{asset} every {every:duration}", **facts)
