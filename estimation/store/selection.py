"""Naming records in force, as a user does: by file and row, by their values, or by a question."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags
from estimation.errors import InputError
from estimation.history.window import parse_moment
from estimation.ingest.values.cells import flags
from estimation.ingest.versions.doubts import open_doubts
from estimation.ingest.versions.facts import Facts
from estimation.ingest.versions.marks import in_force, is_among, unmarked
from estimation.messages import some
from estimation.notices.answers import WITHDRAW, Answer
from estimation.tables import COLUMNS


@dataclass(frozen=True)
class Selection:
    """The records that meet all that is given."""

    rows: Sequence[str] = ()  # each FILE:ROW; the file's folders may be left out
    asset: str | None = None
    at: str | date | None = None  # the start, or its day, on the plant's clocks
    record_id: str | None = None
    table: str | None = None
    doubt: str | None = None  # the key of a question: its records that may be false
    every: bool = False  # a name may fit several records

    @classmethod
    def of_answer(cls, answer: Answer) -> "tuple[Selection, str] | None":
        """The records that an answer withdraws, and its reason."""
        if not (answer.flag or "").startswith(WITHDRAW):
            return None
        *named, _, reason = shlex.split(str(answer.flag).removeprefix(WITHDRAW))
        return (cls(doubt=named[1]) if named[0] == "--doubt" else cls(named)), reason

    def among(self, standing: Mapping[str, pa.Table], timezone: str | None) -> dict[str, pa.Table]:
        """By table. A name that fits no record, or unexpectedly many, is refused."""
        if not (self.rows or self.asset or self.at or self.record_id or self.doubt):
            raise InputError(
                "Name the records: as FILE:ROW, or with --asset, --at, --record-id or --doubt."
            )
        if self.table not in (None, *COLUMNS):
            raise InputError(f"There is no table {self.table!r}. Use {', '.join(COLUMNS)}.")
        tables = {name: in_force(it) for name, it in standing.items() if self.table in (None, name)}
        fitting = {name: self._fits(name, it, timezone) for name, it in tables.items()}
        chosen = {name: np.zeros(len(it), bool) for name, it in tables.items()}
        names: Sequence[str | None] = self.rows or (None,)
        for row in names:
            found = {name: fitting[name] & _is_at(it, row) for name, it in tables.items()}
            self._check(row, [tables[name].filter(it) for name, it in found.items()])
            chosen = {name: it | found[name] for name, it in chosen.items()}
        return {name: unmarked(tables[name].filter(it)) for name, it in chosen.items() if it.any()}

    def _fits(self, table: str, records: pa.Table, timezone: str | None) -> Flags:
        facts, fits = Facts(records, timezone), np.ones(len(records), bool)
        for name, wanted in (("asset", self.asset), ("record_id", self.record_id)):
            if wanted:
                fits &= is_among(facts[name], wanted.strip())
        if self.at:
            first, last = (
                np.datetime64(it, "us").view(np.int64) for it in _span(self.at, timezone)
            )
            fits &= (facts.start >= first) & (facts.start < last)
        if self.doubt:
            doubts = open_doubts(table, records)
            suspects = doubts.position[(doubts.key == self.doubt) & doubts.suspect]
            fits &= np.isin(np.arange(len(records)), suspects)
        return fits

    def _check(self, row: str | None, found: list[pa.Table]) -> None:
        count, name = sum(map(len, found)), row or "that"
        if not count:
            raise InputError(f"No record in force fits {name}. 'checkplan export-data' lists them.")
        if count > 1 and not (self.every or self.doubt):
            first = [it for records in found for it in records.slice(0, 5).to_pylist()]
            places = some([f"{it['source_file']}:{it['source_row']}" for it in first[:5]])
            raise InputError(
                f"{count:,} records fit {name}, such as {places}. Narrow it down with FILE:ROW, "
                "--asset, --at, --record-id or --table, or give --all."
            )


def _is_at(records: pa.Table, row: str | None) -> Flags:
    if row is None:
        return np.ones(len(records), bool)
    if not (named := re.fullmatch(r"(.+):(\d{1,12})", row)):
        raise InputError(f"{row!r} is not FILE:ROW, such as orders.csv:17.")
    files = records["source_file"]
    is_in_file = is_among(files, named[1])
    if not is_in_file.any():
        for separator in "/\\":
            is_in_file |= flags(pc.ends_with(files, separator + named[1]))
    return is_in_file & flags(pc.equal(records["source_row"], int(named[2])))


def _span(at: str | date, timezone: str | None) -> tuple[datetime, datetime]:
    """A date stands for its whole day, and a time without seconds for its minute."""
    first = parse_moment(at, timezone)
    text = at.strip() if isinstance(at, str) else at.isoformat()
    if len(text) <= len("2024-01-31"):
        following = datetime.combine(datetime.fromisoformat(text) + timedelta(1), time())
        return first, parse_moment(following, timezone)
    return first, first + timedelta(seconds=1 if first.second else 60)
