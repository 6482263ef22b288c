"""What became of every row of the event logs, from the files to the failures that count."""

from collections.abc import Sequence
from dataclasses import dataclass

from estimation.history.outages import has_effect
from estimation.history.timeline import History
from estimation.ingest import InputReport
from estimation.study.records import Records


@dataclass(frozen=True)
class RowAccount:
    """rows_read + from_checks is the sum of all the others."""

    rows_read: int
    rejected: int  # and not counted
    repeated: int  # repeats, earlier versions, and rows that only end an outage
    planned: int
    not_failures: int  # cancelled, withdrawn or filtered out, or with the effect none
    merged: int  # into an outage that another record describes
    outside: int  # of the window or of the asset's service, or dated in the future
    from_checks: int  # failed checks with no event of their own
    counted: int

    def to_json(self) -> dict[str, int]:
        return {
            "rows_read": self.rows_read,
            "rejected": self.rejected,
            "repeated": self.repeated,
            "planned": self.planned,
            "not_failures": self.not_failures,
            "merged": self.merged,
            "outside": self.outside,
            "from_checks": self.from_checks,
            "counted": self.counted,
        }


def account_for_rows(
    records: Records, history: History, inputs: Sequence[InputReport]
) -> RowAccount:
    """Without reports on the files, the records stand for their rows."""
    tables, outages = records.tables, history.outages
    events = tables.events
    logs = [report for report in inputs if report.table == "events"]
    accepted = sum(report.accepted for report in logs) if logs else len(events)
    rejected = sum(len(report.rejected) for report in logs)
    held = 0
    if logs:
        # A rejected row that counts as a failure is accounted for as the other failures are.
        accepted, rejected = (
            accepted + records.prepared.stand_ins,
            rejected - records.prepared.stand_ins,
        )
        if (ahead := tables.held_back) is not None:
            held = int((ahead.is_whole & (ahead.table == "events")).sum())
    filtered = sum(report.filtered for report in logs)
    withdrawn = tables.withdrawn_events if logs else 0
    is_planned = (events.kind != "failure").to_numpy(bool)
    planned, harmless = int(is_planned.sum()), int((has_effect(events, "none") & ~is_planned).sum())
    with_event, counted = int((outages.event >= 0).sum()), len(history.failures.asset)
    return RowAccount(
        rows_read=accepted + rejected + filtered,
        rejected=rejected,
        repeated=accepted - len(events) - withdrawn - held,
        planned=planned,
        not_failures=filtered + withdrawn + harmless,
        merged=len(events) - planned - harmless - with_event,
        outside=len(outages.asset) - counted + held,
        from_checks=len(outages.asset) - with_event,
        counted=counted,
    )
