"""Reading files for any command, with the account of them on standard error."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from checkplan.cli.output import warn
from checkplan.cli.progress import progress_shown
from checkplan.cli.read_flags import ReadFlags
from checkplan.locale import translate
from estimation.errors import InputError
from estimation.messages import Message, message, plural

if TYPE_CHECKING:
    from estimation.ingest import InputReport, Reading
    from estimation.ingest.layouts import RememberedLayout

_REASONS_SHOWN = 8


def read_files(
    files: Sequence[str | Path],
    flags: ReadFlags,
    *,
    strict: bool = False,
    name_changes: bool = True,
    earlier: dict[str, "RememberedLayout"] | None = None,
) -> "Reading":
    """Read the files and say how. With `strict`, a rejected row is an error."""
    from checkplan.reports.text.revisions import first_revisions
    from estimation.ingest import read_tables

    options = flags.as_options()
    with progress_shown() as progress:
        reading = read_tables(files, options, progress, earlier)
    for note in reading.notes:
        warn(note.text)
    report_inputs(reading.inputs, strict=strict)
    if name_changes and len({report.table for report in reading.inputs}) < len(reading.inputs):
        replaced = reading.changes.replaced
        if replaced:
            warn(
                plural(
                    "A later file replaces {count:count} record of an earlier one.",
                    "A later file replaces {count:count} records of an earlier one.",
                    replaced,
                )
            )
        for sentence in first_revisions(reading.changes, reading.inputs[-1].timezone):
            warn("  " + translate(sentence))
    return reading


def report_inputs(inputs: Sequence["InputReport"], *, strict: bool = False) -> None:
    """Say how each table was read and what was rejected; with `strict`, stop if anything was."""
    for report in inputs:
        warn(counts_sentence(report))
        plain = [it.field for it in report.columns if it.column == it.field and not it.how]
        if plain:
            warn("  " + translate(message("by name: {fields:list}", fields=plain)))
        for it in (it for it in report.columns if it.field not in plain):
            how = translate(it.how or "")
            how = f" ({how})" if how and it.column else how
            warn(f"  {it.field} <- {it.column or ''}" + how)
        read = "".join(f"+{it.column}+" for it in report.columns).replace(" [", "+")
        read += "+source_file+source_row+rejected_because+read_with+"
        if others := [name for name in report.header if f"+{name}+" not in read]:
            warn("  " + translate(message("other columns: {columns:list}", columns=others)))
        for note in report.notes:
            warn("  " + translate(note.text))
        _report_rejections(report)
    if strict and (rejected := sum(len(report.rejected) for report in inputs)):
        raise InputError(
            plural(
                "{count:count} row rejected, and --strict allows none.",
                "{count:count} rows rejected, and --strict allows none.",
                rejected,
            )
        )


def counts_sentence(report: "InputReport") -> Message:
    counts = [message("{count:count} accepted", count=report.accepted)]
    if report.rejected:
        counts.append(message("{count:count} rejected", count=len(report.rejected)))
    if report.filtered:
        counts.append(message("{count:count} filtered out", count=report.filtered))
    tables = {
        "assets": message("assets"),
        "events": message("events"),
        "checks": message("checks"),
        "functions": message("functions"),
        "life": message("life"),
    }
    return plural(
        "{place}: {table}, {count:count} row: {counts:list}",
        "{place}: {table}, {count:count} rows: {counts:list}",
        report.rows,
        place=report.place,
        table=tables.get(report.table, report.table),
        counts=counts,
    )


def _report_rejections(report: "InputReport") -> None:
    from estimation.ingest.formats.sheet import row_list

    alike: dict[tuple[str, Message], list[int]] = {}
    for rejection in report.rejected:
        alike.setdefault((rejection.column, rejection.reason), []).append(rejection.row)
    for (column, reason), rows in list(alike.items())[:_REASONS_SHOWN]:
        rejected = message(
            "Rejected {rows}, column {column}: {reason}.",
            rows=row_list(rows),
            column=column,
            reason=reason,
        )
        warn("  " + translate(rejected))
    if more := sum(map(len, list(alike.values())[_REASONS_SHOWN:])):
        warn(
            "  "
            + translate(message("Rejected {more:count} more; --json lists them all.", more=more))
        )
