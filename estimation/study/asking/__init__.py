"""The questions that a study leaves open: each once, for all the groups that it touches."""

from collections.abc import Sequence

from estimation.ingest import InputReport
from estimation.notices import Notice, weightiest_first
from estimation.notices.confirmations import unconfirmed
from estimation.study.analysis import Analysis
from estimation.study.asking import (
    dates,
    failures,
    files,
    kinds_of_test,
    merging,
    misplaced,
    names,
    rejected_rows,
    service,
    unlogged_tests,
    versions,
)
from estimation.study.records import Records


def open_questions(
    records: Records, analysis: Analysis, inputs: Sequence[InputReport]
) -> tuple[Notice, ...]:
    """The weightiest first."""
    asked = [
        *files.from_reading(records, inputs),
        *rejected_rows.on_rejected_rows(records, inputs),
        *dates.on_future_dates(records),
        *dates.on_stray_dates(records),
        *misplaced.on_misplaced_failures(records),
        *merging.on_merged_failures(records),
        *names.on_unlisted_assets(records),
        *versions.on_doubtful_records(records),
        *names.on_spellings(records),
        *kinds_of_test.on_unknown_tests(analysis),
        *unlogged_tests.on_unchecked_assets(analysis),
        *unlogged_tests.on_unlogged_overhauls(analysis),
        *failures.on_how_found(records, analysis),
        *failures.on_suggestions(records, analysis),
        *service.on_silences(records),
        *service.on_register(records, analysis),
    ]
    return weightiest_first(unconfirmed(asked, records.statements.confirmations))
