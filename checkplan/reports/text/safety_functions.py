"""Safety functions, in words."""

from estimation.messages import Message, Words, message, paragraph, some
from planner.recommend.result import FunctionResult, FunctionTag
from planner.verdict import Verdict


def function_sentence(function: FunctionResult, verdict: Verdict) -> Message:
    """Its verdict and its bound; for a function of tags, also its SIL band and their checks."""
    sentences = [function_verdict(function, verdict)]
    if function.sil is not None:
        sentences.append(band_sentence(function))
    if checks := [_checks(tag) for tag in function.tags if tag.interval_hours]:
        sentences.append(message("Check {tags}.", tags=some(checks, 8)))
    if function.reason and (function.turnaround or not function.meets_target):
        sentences.append(function.reason)
    return paragraph(sentences)


def function_verdict(function: FunctionResult, verdict: Verdict) -> Message:
    said = message(
        "Function {name:quoted}: {verdict}", name=function.name, verdict=verdict.sentence
    )
    return said if function.bound is None else paragraph([said, bound_sentence(function)])


def bound_sentence(function: FunctionResult) -> Message:
    return message(
        "At the planned intervals its bound is {bound}, against a target of {target}.",
        bound=bound_words(function),
        target=target_words(function),
    )


def missed_in_force(function: FunctionResult, verdict: Verdict) -> Message:
    return message(
        "The function {name:quoted} misses its target of {target} as it is checked now: the "
        "bound is {bound}.",
        name=function.name,
        target=target_words(function),
        bound=figure_words(function, verdict.now_bound),
    )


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
    return figure_words(function, function.limit)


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
