"""Questions on how the files were read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from estimation.classify.renaming import present_name
from estimation.ingest import InputReport
from estimation.notices import Notice
from estimation.study.records import Records


def from_reading(records: Records, inputs: Sequence[InputReport]) -> Iterator[Notice]:
    """One that several files raise is asked once. A rule on a column answers for that column."""
    ruled = {column.casefold() for rule in records.statements.rules for column, _ in rule.where}
    alike: dict[tuple[str, str], list[Notice]] = {}
    for question in _still_open(inputs):
        if not (question.kind == "unread_column" and question.subject.casefold() in ruled):
            alike.setdefault((question.kind, question.subject), []).append(question)
    for same in alike.values():
        touched = set().union(*(groups_touched(records, it.files, it.assets) for it in same))
        groups = tuple(name for name in records.history.groups if name in touched)
        files = tuple(dict.fromkeys(file for one in same for file in one.files))
        yield replace(max(same, key=lambda one: one.weight), groups=groups, files=files, assets=())


def _still_open(inputs: Sequence[InputReport]) -> Iterator[Notice]:
    """A file that is imported again with its unit replaces the durations that it first gave."""
    latest = {(report.place, report.rows): report for report in inputs}
    for report in inputs:
        is_latest = latest[report.place, report.rows] is report
        yield from (it for it in report.questions if is_latest or it.kind != "unknown_unit")


def groups_touched(
    records: Records, files: Sequence[str], assets: Sequence[str]
) -> tuple[str, ...]:
    """The groups of some assets, else of the assets in some files; all, if those have none."""
    history, tables = records.history, records.tables
    if not assets:
        frames = (tables.assets, tables.events, tables.checks)
        assets = (
            pd.concat([it.asset[it.source_file.isin(files)] for it in frames]).unique().tolist()
        )
    elif renames := records.prepared.renames:
        assets = [*assets, *(present_name(renames, "asset", tag) for tag in assets)]
    return history.groups_of(pd.Index(history.assets.name).isin(assets)) or history.groups
