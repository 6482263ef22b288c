"""One failure or one check, typed into a form. It is read like a file and can be undone."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

import pandas as pd

from estimation.errors import InputError
from estimation.history.fleet import Roster
from estimation.history.future import without_future_dates
from estimation.history.window import choose_window
from estimation.ingest import Reading, ReadOptions, Upload, read_tables
from estimation.messages import Words, message, paragraph, with_nearest_name
from estimation.tables import Tables
from estimation.units import MONTH, parse_duration


@dataclass(frozen=True)
class FailureEntry:
    """Moments are on the plant's clocks."""

    asset: str
    group: str = ""
    failed_at: datetime | None = None
    detected_at: datetime | None = None
    detected_by: str | None = None
    restored_at: datetime | None = None
    mode: str = ""
    note: str = ""


@dataclass(frozen=True)
class CheckEntry:
    asset: str
    group: str = ""
    checked_at: datetime | None = None
    result: str | None = None
    duration_h: str = ""


def read_entry(entry: FailureEntry | CheckEntry, tables: Tables, now: datetime) -> Reading:
    """The entry as a reading for `Store.add`. A failure that is not restored is still open."""
    cells = {name: "" if it is None else str(it).strip() for name, it in asdict(entry).items()}
    _check_asset(cells["asset"], cells["group"], Roster.of(tables))
    # The server's clock and the plant's may be a day apart.
    if any(
        isinstance(it, datetime) and it > now + timedelta(days=1) for it in vars(entry).values()
    ):
        raise InputError(message("A date is in the future."))
    if isinstance(entry, FailureEntry):
        if not (entry.failed_at or entry.detected_at):
            raise InputError(message("Say when it failed, or when the failure was found."))
        table, name = "events", "failure entered in the dashboard"
    else:
        if not (entry.checked_at and entry.result):
            raise InputError(message("Say when it was checked, and with what result."))
        if cells["duration_h"]:
            cells["duration_h"] = f"{parse_duration(cells['duration_h']):.9f} h"
        table, name = "checks", "check entered in the dashboard"
    row = {field: [cell] for field, cell in cells.items() if cell or field == "restored_at"}
    options = ReadOptions(map=[f"table={table}"], timezone=tables.timezone)
    reading = read_tables(Upload(name, pd.DataFrame(row)), options)
    for rejection in reading.inputs[0].rejected:
        raise InputError(
            message("Not recorded. {column}: {why}.", column=rejection.column, why=rejection.reason)
        )
    return reading


def window_warning(tables: Tables, reading: Reading) -> Words:
    """One record far from the log stretches the window over time that may not be logged."""
    tables = without_future_dates(tables)
    if not len(tables.events) + len(tables.checks):
        return ""
    log, entry = choose_window(tables), choose_window(reading.tables)
    gap = max(entry.end - log.end, log.start - entry.start) / timedelta(hours=1)
    if gap < MONTH:
        return ""
    return message(
        "It lies {gap:duration} outside the rest of the log. That time now counts as logged, which "
        "flatters every group if its records are missing. Import them, or set the window.",
        gap=gap,
    )


def _check_asset(asset: str, group: str, roster: Roster) -> None:
    """A slip of the finger must not add an asset to the fleet, nor move one to another group."""
    if not asset:
        raise InputError(message("Name the asset."))
    if asset in roster.names:
        known = roster.labels("group").fillna("")[roster.names.get_loc(asset)]
        if group and known and group != known:
            raise InputError(
                message(
                    "{asset:quoted} is in the group {group:quoted}. Leave the group empty.",
                    asset=asset,
                    group=known,
                )
            )
    elif not group:
        unknown = message("There is no asset {asset:quoted}.", asset=asset)
        said = [
            with_nearest_name(unknown, asset, roster.names),
            message("For a new asset, give its group."),
        ]
        raise InputError(paragraph(said))
