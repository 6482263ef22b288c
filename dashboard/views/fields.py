"""The fields of a record, and their fixed words, as people read them."""

from checkplan.reports.text.schedule import RESULT_WORDS
from estimation.messages import Words, message, message_in

_FIELDS = {
    "asset": message("Asset"),
    "name": message("Name"),
    "site": message("Site"),
    "retired": message("Retired"),
    "last_check": message("Last check"),
    "duty": message("Duty"),
    "repair_started_at": message("Repair started at"),
    "note": message("Note"),
    "result": message("Result"),
    "group": message("Group"),
    "failed_at": message("Failed at"),
    "restored_at": message("Restored at"),
    "detected_at": message("Found at"),
    "detected_by": message("Found by"),
    "checked_at": message("Checked at"),
    "kind": message("Failure or planned"),
    "mode": message("Failure mode"),
    "record_id": message("Record number"),
    "downtime_h": message("Down time"),
    "duration_h": message("Time out of service"),
    "admin_delay_h": message("Administrative delay"),
    "logistic_delay_h": message("Logistic delay"),
    "technical_delay_h": message("Technical delay"),
    "repair_h": message("Repair time"),
    "meter_h": message("Hour meter"),
    "state": message("Down or up"),
    "stage": message("Done or cancelled"),
    "effect": message("Effect"),
    "in_service": message_in("date", "In service"),
    "test": message("Test"),
    "still_open": message("Still open"),
    "source_file": message("File"),
    "source_row": message("Row"),
    "check_interval_h": message("Check interval"),
}
TABLES = {
    "events": message("Failures"),
    "checks": message("Checks"),
    "assets": message("Register"),
    "functions": message("Safety functions"),
}
MEANINGS: dict[str, Words] = {
    **RESULT_WORDS,
    "not_done": message("no test"),
    "failure": message("a failure"),
    "planned": message("planned work"),
    "bypass": message("a bypass"),
    "no_failure": message("no failure"),
    "check": message("found by a check"),
    "demand": message("found by a real demand"),
    "self": message("showed itself at once"),
    "dangerous": message("a failure that loses the function"),
    "safe": message("a spurious trip"),
    "none": message("not a failure: the item still worked"),
    "down": message("down"),
    "up": message("up"),
    "done": message("done"),
    "open": message("open"),
    "cancelled": message("cancelled"),
}


def field_name(field: str) -> Words:
    """Any other column keeps the name that its file gave it."""
    return _FIELDS.get(field, field)
