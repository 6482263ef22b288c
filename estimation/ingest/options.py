"""How to read: the flags, and the mapping file that a nightly job reuses."""

import codecs
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from estimation.errors import InputError, did_you_mean
from estimation.files import replacing
from estimation.ingest.values.cells import CellError
from estimation.ingest.values.dates import microseconds, named_zone
from estimation.ingest.values.decoding import decode
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.words import (
    DURATION_NAMES,
    LIFE_NAMES,
    MOMENT_NAMES,
    OTHER_NAMES,
    VALUES,
)
from estimation.tables import COLUMNS

FIELDS = (*OTHER_NAMES, *MOMENT_NAMES, *DURATION_NAMES, *LIFE_NAMES)


@dataclass(frozen=True)
class Mapping:
    """The content of a mapping file; the manual describes each key."""

    table: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    asset_from_file_name: str | None = None
    identical_rows: str | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)  # the first that a file has
    units: dict[str, str] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    fill: dict[str, str] = field(default_factory=dict)
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    keep: dict[str, list[str]] = field(default_factory=dict)
    drop: dict[str, list[str]] = field(default_factory=dict)
    origin: str | None = None  # the moment from which elapsed times count

    def __post_init__(self) -> None:
        for name in (*self.columns, *self.constants, *self.values):
            _one_of(name, FIELDS, "field")
        for name, unit in self.units.items():
            _one_of(name, [*DURATION_NAMES, *MOMENT_NAMES], "duration field")
            _one_of(unit, list(UNITS), "unit")
        for name in self.values.keys() & VALUES.keys():
            for meaning in self.values[name].values():
                _one_of(meaning, sorted({"", *VALUES[name].values()}), f"{name} value")
        _one_of(self.table or "events", list(COLUMNS), "table")
        _one_of(self.decimal or ".", [".", ","], "decimal mark")
        _one_of(self.identical_rows or "once", ["once"], "rule for identical rows")
        if self.origin is not None:
            _check_origin(self.origin)
        try:
            named_zone(self.timezone) if self.timezone else None
            codecs.lookup(self.encoding or "utf-8")
            re.compile(self.asset_from_file_name or "")
        except CellError:
            raise InputError(
                f"There is no time zone {self.timezone!r}. Use a name such as Europe/Berlin."
            ) from None
        except LookupError:
            raise InputError(f"There is no encoding {self.encoding!r}.") from None
        except re.error as error:
            raise InputError(f"asset_from_file_name is no regular expression: {error}.") from None

    @classmethod
    def load(cls, path: str | Path) -> "Mapping":
        """Read a mapping file."""
        try:
            document = tomllib.loads(decode(str(path), Path(path).read_bytes())[0].decode())
            return cls(**{key: _setting(key, value) for key, value in document.items()})
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}.") from None
        except (tomllib.TOMLDecodeError, InputError) as error:
            raise InputError(f"{path}: {error}") from None

    def to_table(self) -> dict[str, Any]:
        """Every key, as a mapping file and the store name it."""
        return {
            "table": self.table,
            "day_first": self.day_first,
            "timezone": self.timezone,
            "decimal": self.decimal,
            "encoding": self.encoding,
            "asset_from_file_name": self.asset_from_file_name,
            "identical_rows": self.identical_rows,
            "columns": self.columns,
            "units": self.units,
            "constants": self.constants,
            "fill": self.fill,
            "values": self.values,
            "keep": self.keep,
            "drop": self.drop,
            "origin": self.origin,
        }

    def to_toml(self) -> str:
        """The text of the mapping file."""
        import tomlkit

        document = {key: value for key, value in self.to_table().items() if value not in (None, {})}
        if self.columns:
            pairs = self.columns.items()
            document["columns"] = {name: it[0] if len(it) == 1 else it for name, it in pairs}
        return tomlkit.dumps(document)

    def save(self, path: str | Path) -> None:
        """Write the mapping file."""
        with replacing(Path(path)) as scratch:
            scratch.write_text(self.to_toml(), encoding="utf-8")


@dataclass(frozen=True)
class ReadOptions:
    """The flags of the command line. Each wins over the mapping file."""

    map: Sequence[str] = ()  # FIELD=COLUMN
    mapping: Mapping | str | Path | None = None
    day_first: bool | None = None  # False is month first; None decides from each file
    timezone: str | None = None  # of the times that do not name one

    def mapped(self) -> dict[str, list[str]]:
        """The columns that `map` gives for each field."""
        columns: dict[str, list[str]] = {}
        for entry in [self.map] if isinstance(self.map, str) else self.map:
            name, equals, column = entry.partition("=")
            if not equals:
                raise InputError(f"--map {entry!r} is not FIELD=COLUMN, such as asset=Equipment.")
            specs, spec = columns.setdefault(name.strip().lower(), []), column.strip()
            # `Line+Machine` or `Lost [min]` would never be reached after `Machine` or `Lost`.
            refines = any(spec.endswith(f"+{it}") or spec.startswith(f"{it} [") for it in specs)
            specs.insert(0 if refines else len(specs), spec)
        return columns

    def resolved(self) -> Mapping:
        """The mapping file with the flags laid over it."""
        saved = self.mapping or Mapping()
        saved = saved if isinstance(saved, Mapping) else Mapping.load(saved)
        columns = self.mapped()
        return replace(
            saved,
            table=columns.pop("table", [saved.table])[-1],
            columns=saved.columns
            | {name: it + saved.columns.get(name, []) for name, it in columns.items()},
            day_first=saved.day_first if self.day_first is None else self.day_first,
            timezone=self.timezone or saved.timezone,
        )


def _check_origin(origin: str) -> None:
    try:
        microseconds(origin)
    except (ValueError, TypeError):
        raise InputError(f"origin is {origin!r}, not a moment such as 2024-01-31 08:30.") from None


def _one_of(word: str, known: Sequence[str], what: str) -> None:
    if word not in known:
        choices = f" Use one of: {', '.join(map(repr, known))}." if len(known) < 50 else ""
        raise InputError(f"There is no {what} {word!r}.{did_you_mean(word, known) or choices}")


def _setting(key: str, value: Any) -> Any:
    """One key of a mapping file, in the shape that `Mapping` holds it."""
    _one_of(key, list(Mapping().to_table()), "key")

    def text(item: Any) -> str:
        if isinstance(item, dict | list):
            raise InputError(f"{key} must hold text, not {item!r}.")
        return str(item)

    def entries(item: Any) -> Any:
        if not isinstance(item, dict):
            raise InputError(f"{key} must be a table of names and values, not {item!r}.")
        return item.items()

    if key == "day_first":
        if not isinstance(value, bool):
            raise InputError("day_first must be true or false.")
        return value
    if key in ("columns", "keep", "drop"):
        lists = {name: it if isinstance(it, list) else [it] for name, it in entries(value)}
        return {name: [text(item) for item in items] for name, items in lists.items()}
    if key == "values":
        return {name: {a: text(b) for a, b in entries(table)} for name, table in entries(value)}
    if key in ("units", "constants", "fill"):
        return {name: text(item) for name, item in entries(value)}
    if key == "asset_from_file_name" and isinstance(value, bool):
        return ".+" if value else None
    return text(value)
