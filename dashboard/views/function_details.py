"""What the Functions page shows."""

from collections.abc import Mapping, Sequence

from checkplan.reports.text.figures import as_count, as_duration, as_number, as_rate, as_share
from checkplan.reports.text.verdicts import in_force_words, verdict_words
from dashboard.views.table import Table
from estimation.messages import Words, message, some
from planner.recommend.result import FunctionResult, Recommendation
from planner.verdict import Verdict


def function_table(functions: Sequence[FunctionResult], verdicts: Mapping[str, Verdict]) -> Table:
    header = [
        message("Function"),
        message("Target"),
        message("At most, as proposed"),
        message("At most, as checked now"),
        message("SIL band"),
        message("Fault tolerance"),
        message("As checked now"),
        message("As proposed"),
    ]
    rows = [
        (
            one.name,
            _figure(one, one.limit),
            _figure(one, one.pfh_bound if one.pfh_target else one.bound),
            _figure(one, verdicts[one.name].now_bound),
            _band(one),
            as_count(one.hardware_fault_tolerance),
            in_force_words(verdicts[one.name]),
            verdict_words(verdicts[one.name]),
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
            message("at most {bound:number}", bound=one.bound),
        ),
        (
            message("PFH"),
            message("{pfh:number}/h", pfh=one.pfh),
            message("at most {bound:number}/h", bound=one.pfh_bound),
        ),
        (
            message("SIL band, by PFH") if one.sil_basis == "pfh" else message("SIL band"),
            _band(one),
            message("hardware fault tolerance {tolerance}", tolerance=tolerance),
        ),
        (message("Spurious trips"), as_rate(one.spurious_trip_rate), ""),
    ]


def tag_table(function: FunctionResult, groups: Sequence[Recommendation]) -> Table:
    """A tag has the partial tests of its group."""
    tests = {
        one.group: [
            message("{name} every {every:duration}", name=it.name, every=it.interval_hours)
            for it in one.tests
        ]
        for one in groups
    }
    header = [
        message("Tag"),
        message("Group"),
        message("Check every"),
        message("Offset"),
        message("Partial tests"),
        message("Share"),
    ]
    rows = [
        (
            tag.asset,
            tag.group,
            as_duration(tag.interval_hours),
            as_duration(tag.offset_hours or None),
            some(tests[tag.group]) if tests.get(tag.group) else "-",
            as_share(tag.share),
        )
        for tag in function.tags
    ]
    return Table(header, rows)


def _figure(one: FunctionResult, value: float | None) -> Words:
    """In the terms of its target, and always with an exponent, so that a column reads alike."""
    if value is None:
        return "-"
    if one.pfh_target:
        return message("{pfh:scientific}/h", pfh=value)
    return message("{unavailability:scientific}", unavailability=value)


def _band(one: FunctionResult) -> Words:
    return message("below SIL 1") if one.sil == 0 else as_count(one.sil)
