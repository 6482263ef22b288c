"""What the Functions page shows."""

from collections.abc import Sequence

from checkplan.reports.text.figures import as_count, as_duration, as_number, as_rate, as_share
from checkplan.reports.text.functions import bound_words, figure_words, missed_by_tags, target_words
from dashboard.views.table import Table
from estimation.messages import Message, Words, message
from planner.recommend.result import FunctionResult


def worst_first(functions: Sequence[FunctionResult]) -> list[FunctionResult]:
    return sorted(functions, key=lambda one: one.meets_target)


def function_table(functions: Sequence[FunctionResult]) -> Table:
    header = [
        message("Function"),
        message("Target"),
        message("Bound"),
        message("Bound now"),
        message("SIL band"),
        message("Fault tolerance"),
        message("Status"),
    ]
    rows = [
        (
            one.name,
            target_words(one),
            bound_words(one),
            figure_words(one, one.current_bound),
            _band(one),
            as_count(one.hardware_fault_tolerance),
            _status(one),
        )
        for one in functions
    ]
    return Table(header, rows)


def function_cards(one: FunctionResult) -> list[tuple[Words, Words, Words]]:
    tolerance = one.hardware_fault_tolerance
    return [
        (
            message("Mean unavailability"),
            as_number(one.unavailability),
            message("bound {bound:number}", bound=one.bound),
        ),
        (
            message("PFH"),
            message("{pfh:number}/h", pfh=one.pfh),
            message("bound {bound:number}/h", bound=one.pfh_bound),
        ),
        (
            message("SIL band, by PFH") if one.sil_basis == "pfh" else message("SIL band"),
            _band(one),
            message("hardware fault tolerance {tolerance}", tolerance=tolerance),
        ),
        (message("Spurious trips"), as_rate(one.spurious_trip_rate), ""),
    ]


def tag_table(function: FunctionResult) -> Table:
    header = [
        message("Tag"),
        message("Group"),
        message("Check every"),
        message("Offset"),
        message("Share"),
    ]
    rows = [
        (
            tag.asset,
            tag.group,
            as_duration(tag.interval_hours),
            as_duration(tag.offset_hours or None),
            as_share(tag.share),
        )
        for tag in function.tags
    ]
    return Table(header, rows)


def _band(one: FunctionResult) -> Words:
    return message("below SIL 1") if one.sil == 0 else as_count(one.sil)


def _status(one: FunctionResult) -> Message:
    if one.bound is None:
        return message("no result")
    if not one.meets_target:
        return message("misses its target")
    if one.provisional:
        return message("provisional")
    if one.schedule_misses_target:
        return message("missed as the tasks are dated")
    return (
        message("met once the plan is followed")
        if missed_by_tags(one)
        else message("meets its target")
    )
