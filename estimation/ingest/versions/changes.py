"""What a file did to the records that stood."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import pyarrow as pa

from estimation.ingest.versions.marks import content_names


@dataclass(frozen=True)
class Version:
    """One row as a file gave it. `values` has only the cells that are filled."""

    file: str
    row: int
    values: dict[str, Any]

    @classmethod
    def each_of(cls, records: pa.Table) -> Iterator["Version"]:
        names = content_names(records)
        for part in records.to_batches(1000):
            for row in part.to_pylist():
                values = {name: row[name] for name in names if row[name] is not None}
                yield cls(row["source_file"], row["source_row"], values)

    def to_json(self, in_utc: bool) -> dict[str, Any]:
        values = {
            name: it.isoformat() + "Z" * in_utc if isinstance(it, datetime) else it
            for name, it in self.values.items()
        }
        return {"file": self.file, "row": self.row, "values": values}


Action = Literal["replaced", "cancelled", "withdrawn"]


@dataclass(frozen=True)
class Revision:
    """A record, and the row that replaced or cancelled it; none if it was withdrawn by hand."""

    table: str
    action: Action
    old: Version
    new: Version | None

    @property
    def differences(self) -> dict[str, tuple[Any, Any]]:
        """The old and the new value of each column that a replacement changed."""
        if not self.new or self.action != "replaced":
            return {}
        old, new = self.old.values, self.new.values
        return {it: (old.get(it), new.get(it)) for it in old | new if old.get(it) != new.get(it)}

    def to_json(self, in_utc: bool) -> dict[str, Any]:
        return {
            "table": self.table,
            "action": self.action,
            "old": self.old.to_json(in_utc),
            "new": self.new and self.new.to_json(in_utc),
            "columns": list(self.differences),
        }


@dataclass(frozen=True, eq=False)
class RevisedRecords:
    """Many revisions, row by row. There may be millions, so each is made only when asked for."""

    table: str
    action: Action
    old: pa.Table
    new: pa.Table | None = None

    def __iter__(self) -> Iterator[Revision]:
        later = Version.each_of(self.new) if self.new else iter(())
        for old in Version.each_of(self.old):
            yield Revision(self.table, self.action, old, next(later, None))


@dataclass(frozen=True)
class Changes:
    """What became of the records of a file that met earlier ones."""

    added: int = 0
    replaced: int = 0  # later versions, which took the place of earlier ones
    unchanged: int = 0
    outdated: int = 0  # still open here, but already closed or cancelled
    withdrawn: int = 0
    # The store keeps only the counts above, and works these out again.
    doubted: int = field(default=0, compare=False)  # records that came into doubt
    settled: int = field(default=0, compare=False)  # and those that it cleared of doubt
    revised: tuple[RevisedRecords, ...] = field(default=(), compare=False, repr=False)

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(**{name: it + getattr(other, name) for name, it in vars(self).items()})

    @property
    def counts(self) -> dict[str, int]:
        """As JSON and the store's table of imports name them."""
        return {
            "added": self.added,
            "replaced": self.replaced,
            "unchanged": self.unchanged,
            "outdated": self.outdated,
            "withdrawn": self.withdrawn,
        }

    @property
    def is_news(self) -> bool:
        return any((self.added, self.replaced, self.withdrawn, self.doubted, self.settled))

    def revisions(self) -> Iterator[Revision]:
        """Those that took a record out of force come first."""
        for many in sorted(self.revised, key=lambda it: it.action == "replaced"):
            yield from many
