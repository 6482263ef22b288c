"""What in the records would bias the estimates."""

from estimation.quality.findings import Finding
from estimation.quality.records import record_problems
from estimation.quality.silence import silences
from estimation.quality.timeline import Timeline
from estimation.tables import Tables, Window

__all__ = ["Finding", "find_problems"]


def find_problems(tables: Tables, window: Window) -> tuple[Finding, ...]:
    """Warnings on the records that bear on `window`. They change no record and no estimate."""
    timeline = Timeline.of(tables, window)
    findings = (*silences(timeline), *record_problems(timeline))
    return tuple(finding for finding in findings if finding.count)
