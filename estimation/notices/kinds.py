"""Every kind of notice. JSON, stores and policies hold these names, so none is ever renamed."""

from dataclasses import dataclass
from typing import Literal

# An error: a target is missed or the work has stopped. A warning: a result may be wrong, or
# something is due. Info: nothing need be done.
Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Kind:
    severity: Severity
    description: str


# Rows that may be false or counted twice. `checkplan withdraw --doubt` answers these questions.
RECORDS_IN_DOUBT = {
    "same_event": Kind("warning", "Rows of different files may describe one event."),
    "retest": Kind("warning", "A second result of a check may be a retest or a correction."),
    "same_tag": Kind("warning", "One tag is registered at two sites."),
    "identical_rows": Kind("warning", "Identical rows with no time of day may be one failure."),
    "vanished_row": Kind("warning", "A later export lacks a record that it should hold."),
    "unlisted_asset": Kind("warning", "A later register lacks assets, or has renumbered them."),
    "cancelled_order": Kind("warning", "A cancelled row resembles a record of another date."),
    "returned_record": Kind("warning", "A later file has a cancelled or withdrawn record."),
}

# A nightly run raises an alert for each of these questions, since nobody saw the file arrive.
ON_READING = ("unknown_value", "unread_column", "guessed_reading", "stray_dates")

# What a `[[confirm]]` may name. The last four are also listed among the data warnings.
QUESTIONS = RECORDS_IN_DOUBT | {
    "unread_column": Kind("warning", "A column that is not read may say which rows are failures."),
    "unknown_value": Kind("warning", "Nobody has said what a result, or a new value, means."),
    "guessed_reading": Kind("warning", "No heading bears out the column of assets, or the table."),
    "merged_failures": Kind("warning", "Over a fifth of the failures overlap, and are merged."),
    "stray_dates": Kind("warning", "A few records lie far from the rest, or after the log's end."),
    "misplaced_failures": Kind("warning", "A failure's tag or date is not in the register."),
    "unknown_unit": Kind("warning", "A duration or a check interval has no unit."),
    "asset_identity": Kind("warning", "One tag has rows at several sites or lines."),
    "rejected_rows": Kind("warning", "Rows that could be failures, or many rows, cannot be read."),
    "no_register": Kind("warning", "Neither a register nor a check log lists a group's assets."),
    "how_found": Kind("warning", "Failures do not say how they were found."),
    "unclassified": Kind("warning", "Codes or phrases suggest that records are counted wrongly."),
    "unknown_test": Kind("warning", "The check log names a test that the policy does not."),
    "unchecked_assets": Kind("warning", "The check log lacks assets whose checks were due."),
    "unlogged_overhauls": Kind("warning", "Overhauls were due, but the check log has none."),
    "common_cause": Kind("warning", "A common cause of 0.05 would make a target be missed."),
    "planned_bypass": Kind(
        "warning", "Planned outages would miss the target, if they are bypasses."
    ),
    "endless_bypass": Kind("warning", "The log does not say when a bypass ended."),
    "guessed_run": Kind("warning", "Nothing dates the start or the end of a run between stops."),
    "keeps_exceeding": Kind("warning", "A group's bound fails the backtest time and again."),
    "target_is_availability": Kind("warning", "A target above 0.5 looks like an availability."),
    "future_date": Kind("warning", "A record is dated in the future."),
    "similar_names": Kind("warning", "Tags differ only in case, spaces, zeros or alphabet."),
    "late_group": Kind("warning", "A group's records start long after the window does."),
    "silent_group": Kind("warning", "A group's records stop long before the window ends."),
}

DATA_WARNINGS = {
    "silent_asset": Kind("warning", "An asset's records stop while those of its group go on."),
    "duplicate": Kind("warning", "Records have the same asset and time, but other values."),
    "repeated_record_id": Kind("warning", "Events share a record_id."),
    "overlap": Kind("warning", "An outage starts before the asset's last outage ends."),
    "left_open": Kind("warning", "An outage has no end, although the asset has later records."),
    "end_before_start": Kind("warning", "An outage ends before it starts."),
    "duration_mismatch": Kind("warning", "A stated down time disagrees with the start and end."),
    "outside_service": Kind("warning", "A record is dated outside its asset's service."),
    "unconfirmed_reading": Kind("info", "Columns that are not read could sort a log's rows."),
    "placeholder_date": Kind("warning", "A record has a placeholder date, such as 1970-01-01."),
    "not_in_register": Kind("warning", "A record names an asset that the register lacks."),
    "idle_statement": Kind(
        "warning", "A rule, overrule, rename or service date matches no record."
    ),
}

# What a nightly run raises.
ALERTS = {
    "target_missed": Kind("error", "A group or a safety function misses its target."),
    "rate_risen": Kind("warning", "A group fails more often than it did."),
    "review_due": Kind("warning", "A group has had the failures that call for a review."),
    "recommendation_changed": Kind("info", "A group's recommended interval has changed."),
    "checks_overdue": Kind("warning", "Checks are overdue at the intervals in force."),
    "no_new_data": Kind("warning", "No new record has arrived for too long."),
    "file_refused": Kind("error", "A file in the inbox, or some of its rows, was not imported."),
    "run_failed": Kind("error", "The nightly run did not finish."),
    "record_doubted": Kind("warning", "A question on a record, or on its reading, is open."),
    "plan_flagged": Kind("warning", "The approved plan rests on an import that was undone."),
}

# What the dashboard's overview lists, beside missed targets, risen rates and overdue checks.
OVERVIEW = {
    "function_missed": Kind("error", "A safety function misses its target as planned."),
    "never_checked": Kind("warning", "Assets have no check on record."),
    "crew_overloaded": Kind("warning", "Some checks do not fit the crew's hours."),
    "too_little_data": Kind("warning", "A group has too little data for an interval."),
    "policy_note": Kind("warning", "A part of the policy was not applied as written."),
    "data_to_review": Kind("info", "There are data warnings or rejected rows to look at."),
}

REMARKS = {
    "assumption": Kind("info", "A figure takes something for granted."),
    "note": Kind("info", "How a file was read, or how a result was reached."),
}

KINDS = QUESTIONS | DATA_WARNINGS | ALERTS | OVERVIEW | REMARKS
