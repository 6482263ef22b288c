"""The records that a viewer may choose to withdraw."""

from dataclasses import dataclass

import pandas as pd

from dashboard.views.fields import MEANINGS
from dashboard.views.records import file_name
from dashboard.views.table import format_moment
from estimation.errors import InputError
from estimation.history.fleet import Roster
from estimation.ingest.versions.facts import STARTS
from estimation.messages import Message, message, with_nearest_name
from estimation.notices import Notice
from estimation.notices.confirmations import unconfirmed
from estimation.store import Selection
from estimation.study.asking.versions import on_doubtful_records
from estimation.study.records import Records
from estimation.tables import Tables

_KINDS = {"events": message("Event"), "checks": message("Check"), "assets": message("Register")}


@dataclass(frozen=True, eq=False)
class Choice:
    label: Message
    record: pd.DataFrame  # of one row
    selection: Selection


def records_of_asset(tables: Tables, asset: str) -> list[Choice]:
    """Its events, checks and row of the register; of each, the last imported first."""
    choices = []
    for table in _KINDS:
        frame = getattr(tables, table)
        own = frame[frame.asset.isin([asset])]
        choices += [_choice(table, own.loc[[at]], tables.timezone) for at in own.index[::-1]]
    if not choices:
        unknown = message("No record in force is of the asset {asset:quoted}.", asset=asset)
        raise InputError(with_nearest_name(unknown, asset, Roster.of(tables).names))
    return choices


def _choice(table: str, record: pd.DataFrame, timezone: str | None) -> Choice:
    row = record.iloc[0].dropna()
    start = next((row[name].to_pydatetime() for name in STARTS if name in row), None)
    place = f"{row.source_file}:{row.source_row}"
    told = [row[name] for name in ("record_id", "mode") if name in row]
    result = [MEANINGS[row.result]] if table == "checks" else []
    label = message(
        "{facts:list} ({file}:{row})",
        facts=[_KINDS[table], *([format_moment(start, timezone)] if start else []), *told, *result],
        file=file_name(row.source_file),
        row=row.source_row,
    )
    at = start and start.isoformat() + "Z" * bool(timezone)
    # A tag that two sites share is shown with its site, but stored without.
    asset = None if table == "assets" else row.asset
    return Choice(label, record, Selection([place], asset, at, table=table))


def doubts_to_settle(records: Records) -> list[tuple[Notice, pd.DataFrame]]:
    """Each open question on versions, with the records that it takes for false."""
    tables, found = records.tables, []
    for question in unconfirmed(on_doubtful_records(records), records.statements.confirmations):
        assert tables.doubts is not None
        rows = tables.doubts[(tables.doubts.key == question.subject) & tables.doubts.suspect]
        found.append((question, getattr(tables, rows.table.iloc[0]).iloc[rows.position]))
    return found
