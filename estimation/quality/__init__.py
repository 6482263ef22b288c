"""What in the records would bias the estimates."""

from collections.abc import Sequence

from estimation.quality.findings import Finding
from estimation.quality.records import record_problems
from estimation.quality.silence import Silence, group_silences, silence_finding, silent_assets
from estimation.quality.timeline import Timeline
from estimation.tables import Tables, Window

__all__ = ["Finding", "find_problems", "other_problems"]


def find_problems(tables: Tables, window: Window) -> tuple[Finding, ...]:
    """Warnings on the records that bear on `window`. They change no record and no estimate."""
    timeline = Timeline.of(tables, window)
    silences = group_silences(timeline)
    return (
        *(silence_finding(timeline, one) for one in silences),
        *other_problems(timeline, silences),
    )


def other_problems(timeline: Timeline, silences: Sequence[Silence]) -> tuple[Finding, ...]:
    """All but the groups' own silences."""
    findings = (*silent_assets(timeline, silences), *record_problems(timeline))
    return tuple(finding for finding in findings if finding.count)
