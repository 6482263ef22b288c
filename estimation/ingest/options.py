"""How to read: the flags, and the mapping file that a nightly job reuses."""

import codecs
import re
import shlex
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
from estimation.messages import message
from estimation.notices import Answer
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
    log_start: str | None = None  # the period that the log covers, on the plant's clocks
    log_end: str | None = None
    # With the headings of its layout, a mapping is a whole reading that the user has confirmed.
    headings: list[str] = field(default_factory=list)
    layouts: list["Mapping"] = field(default_factory=list)  # such readings, each for its layout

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
        moments = {"origin": self.origin, "log_start": self.log_start, "log_end": self.log_end}
        ticks = {key: _moment(key, text) for key, text in moments.items() if text}
        if ticks.keys() >= {"log_start", "log_end"} and ticks["log_end"] <= ticks["log_start"]:
            raise InputError(message("The period of the log ends before it begins."))
        if not all(layout.headings and not layout.layouts for layout in self.layouts):
            raise InputError("Each of [[layouts]] needs its headings, and has no layouts inside.")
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
            return cls.parse(Path(path).read_bytes(), str(path))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}.") from None

    @classmethod
    def parse(cls, content: bytes, name: str) -> "Mapping":
        """The content of a mapping file. Errors call it `name`."""
        try:
            mapping = _from_document(tomllib.loads(decode(name, content)[0].decode()))
            return cls(layouts=[mapping]) if mapping.headings else mapping
        except (tomllib.TOMLDecodeError, InputError) as error:
            raise InputError(f"{name}: {error}") from None

    def over(self, earlier: "Mapping") -> "Mapping":
        """What this mapping says, and where it is silent what the `earlier` one said.

        A whole reading leaves nothing of the earlier columns and filters.
        """
        # Another column has other words.
        moved = {
            name
            for name, specs in earlier.columns.items()
            if name in VALUES and not {*specs} & {*self.columns.get(name, specs)}
        }
        values = {name: words for name, words in earlier.values.items() if name not in moved}
        for name, words in self.values.items():
            restated = {word.casefold() for word in words}
            kept = {a: b for a, b in values.get(name, {}).items() if a.casefold() not in restated}
            values[name] = kept | words
        if self.headings:
            earlier = replace(earlier, table=None, columns={}, fill={}, keep={}, drop={})
            earlier = replace(earlier, units={}, log_start=None, log_end=None)
        merged = earlier.to_table()
        for key, value in self.to_table().items():
            if isinstance(value, dict):
                merged[key] = merged[key] | value
            elif value not in (None, []):
                merged[key] = value
        for name in self.constants.keys() - self.columns.keys():
            merged["columns"].pop(name, None)
        merged |= {"values": values, "layouts": []}
        return Mapping(**merged)

    @classmethod
    def of_answer(cls, answer: Answer) -> "Mapping | None":
        """What an answer says of the reading, if its text is complete."""
        if answer.mapping:
            return cls.parse(answer.mapping.encode(), "answer")
        if answer.flag and answer.flag.startswith("--map ") and "=COLUMN" not in answer.flag:
            return ReadOptions(shlex.split(answer.flag)[1::2]).resolved()
        return None

    @property
    def unused_values(self) -> list[str]:
        """The fields for which a whole reading has a table of values, but no column."""
        given = {name for name, specs in self.columns.items() if any(specs)} | {*self.constants}
        return [name for name in self.values if self.headings and name not in given]

    def layout_for(self, header: Sequence[str]) -> "Mapping | None":
        """The reading of these headings. A table that has gained a column keeps its reading."""
        fitting = [layout for layout in self.layouts if set(layout.headings) <= set(header)]
        return max(fitting, key=lambda layout: len(layout.headings), default=None)

    def to_table(self) -> dict[str, Any]:
        """Every key, as a mapping file and the store name it."""
        return {
            "headings": self.headings,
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
            "log_start": self.log_start,
            "log_end": self.log_end,
            "layouts": [layout.to_table() for layout in self.layouts],
        }

    def to_toml(self) -> str:
        """The text of the mapping file."""
        import tomlkit

        return tomlkit.dumps(self._as_document())

    def _as_document(self) -> dict[str, Any]:
        document = self.to_table() | {
            "columns": {
                name: specs[0] if len(specs) == 1 else specs for name, specs in self.columns.items()
            },
            "layouts": [layout._as_document() for layout in self.layouts],
        }
        return {key: value for key, value in document.items() if value not in (None, "", {}, [])}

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
        saved = Mapping(layouts=[saved]) if saved.headings else saved
        columns = self.mapped()
        return replace(
            saved,
            table=columns.pop("table", [saved.table])[-1],
            columns=saved.columns
            | {name: it + saved.columns.get(name, []) for name, it in columns.items()},
            day_first=saved.day_first if self.day_first is None else self.day_first,
            timezone=self.timezone or saved.timezone,
        )


def _moment(key: str, text: str) -> int:
    try:
        return microseconds(text)
    except (ValueError, TypeError):
        raise InputError(f"{key} is {text!r}, not a moment such as 2024-01-31 08:30.") from None


def _from_document(document: dict[str, Any]) -> Mapping:
    mapping = Mapping(**{key: _setting(key, value) for key, value in document.items()})
    for name in mapping.unused_values:
        raise InputError(f"[values.{name}] needs its column: give {name} under [columns].")
    return mapping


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

    if key in ("headings", "layouts"):
        if not isinstance(value, list):
            raise InputError(f"{key} must be a list, not {value!r}.")
        read = text if key == "headings" else lambda item: _from_document(dict(entries(item)))
        return [read(item) for item in value]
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
