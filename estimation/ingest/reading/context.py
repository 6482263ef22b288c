"""What a sheet's columns do not say: row filters, constants, and facts above the header."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from estimation.arrays import Flags, Indices
from estimation.errors import InputError
from estimation.ingest.formats.sheet import Sheet, either, row_list
from estimation.ingest.options import Mapping
from estimation.ingest.report import SETTLED_COLUMN
from estimation.ingest.values.cells import CellError, Cells, folded, parse_each, sample
from estimation.ingest.values.dates import named_zone, parse_zone
from estimation.ingest.vocabulary.headings import fields_named
from estimation.messages import Message, message, with_nearest_name

_ZONE_KEYS = ("timezone", "tz", "часовойпояс", "zeitzone")


def with_settled(sheet: Sheet, mapping: Mapping) -> Mapping:
    """The mapping with what a file of rejected rows remembers of the file that they came from."""
    cells = set(sample(sheet.columns[SETTLED_COLUMN])) if SETTLED_COLUMN in sheet.columns else set()
    if len(cells) != 1:
        return mapping
    words = cells.pop().split()
    units = {name: unit for name, _, unit in (word.partition(":") for word in words) if unit}
    if mapping.day_first is None and {"day_first", "month_first"} & set(words):
        mapping = replace(mapping, day_first="day_first" in words)
    return replace(mapping, units=units | mapping.units)


def filter_rows(sheet: Sheet, mapping: Mapping) -> Sheet:
    """Fill empty cells and leave out rows, by the mapping and by what known systems mean."""
    notes = list(sheet.notes)

    def heading_of(name: str) -> str | None:
        heading = sheet.find(name)
        if heading is None:
            # The rule may be meant for another table, unless it looks like a slip.
            if alike := get_close_matches(name, sheet.header, cutoff=0.8):
                raise InputError(
                    with_nearest_name(
                        message(
                            "{place} has no column {name:quoted} for the mapping's rule.",
                            place=sheet.place,
                            name=name,
                        ),
                        name,
                        alike,
                    )
                )
            notes.append(
                message(
                    "The mapping's rule for {name:quoted} is not applied: no such column.",
                    name=name,
                )
            )
        return heading

    columns = dict(sheet.columns)
    for name, value in mapping.fill.items():
        if heading := heading_of(name):
            columns[heading] = columns[heading].fill_null(value)
    wanted = np.ones(len(sheet.rows), bool)
    rules = [(name, patterns, True) for name, patterns in mapping.keep.items()]
    rules += [(name, patterns, False) for name, patterns in mapping.drop.items()]
    ruled = {sheet.find(name) for name, _, _ in rules}
    rules += [rule for rule in _usual_rules(sheet) if sheet.find(rule[0]) not in ruled]
    for name, patterns, keep in rules:
        if heading := heading_of(name):
            # The cells of a ragged row may have moved, so it is left to be rejected.
            passes = (_matching(columns[heading], patterns) == keep) | np.isin(
                sheet.rows,
                [row for row, cells in sheet.ragged.items() if len(cells) > len(columns)],
            )
            if (wanted & ~passes).any():
                notes.append(_on_filter(heading, patterns, keep, sheet.rows[wanted & ~passes]))
            wanted &= passes
    return replace(sheet, columns=columns, notes=tuple(notes)).only(wanted)


def _on_filter(column: str, patterns: list[str], keep: bool, rows: Indices) -> Message:
    facts = {"column": column, "values": either(patterns), "rows": row_list(rows)}
    if keep:
        return message("Filtered out, as {column} is not {values}: {rows}.", **facts)
    return message("Filtered out, as {column} is {values}: {rows}.", **facts)


def constants(sheet: Sheet, mapping: Mapping) -> dict[str, tuple[Cells, Message]]:
    """The fields that are known without a column, each with how it is known."""
    named = [value for key, value in _facts(sheet) if "asset" in fields_named(key)]
    values = (
        {"asset": (named[0], message("{value}, above the header", value=named[0]))}
        if len(named) == 1
        else {}
    )
    values |= {
        name: (value, message("{value}, a constant", value=value))
        for name, value in mapping.constants.items()
    }
    if pattern := mapping.asset_from_file_name:
        name = re.sub(r"(\.\w+)?(\.gz)?$", "", PurePath(sheet.file).name, count=1)
        if (found := re.search(pattern, name)) and (asset := found[min(found.re.groups, 1)]):
            values["asset"] = (asset, message("{value}, from the file's name", value=asset))
    return {
        name: (pa.repeat(pa.scalar(value or None, pa.string()), len(sheet.rows)), how)
        for name, (value, how) in values.items()
    }


def clock_of(sheet: Sheet, mapping: Mapping) -> tuple[tzinfo | None, str | None]:
    """The zone of the sheet's times that name none, and the plant's zone, if either is known."""
    plant = named_zone(mapping.timezone) if mapping.timezone else None
    for key, value in _facts(sheet):
        if folded(key) in _ZONE_KEYS:
            with suppress(CellError):
                own = named_zone(value)
                return own, (plant or own).key
            with suppress(CellError):
                return parse_zone(value), plant.key if plant else "UTC"
            if plant is None:
                raise InputError(
                    message(
                        "{place}: its time zone {value:quoted} is not known. Give --timezone "
                        "with a name such as Europe/Berlin.",
                        place=sheet.place,
                        value=value,
                    )
                )
    return plant, plant.key if plant else None


def _facts(sheet: Sheet) -> list[tuple[str, str]]:
    pairs = (re.fullmatch(r"[#\s]*([^:]{1,40}):[\s,;]*(\S.*)", line) for line in sheet.preamble)
    return [(pair[1], pair[2].strip()) for pair in pairs if pair]


def _usual_rules(sheet: Sheet) -> list[tuple[str, list[str], bool]]:
    if "source_row" in sheet.columns:  # our own export, whose rows were chosen once already
        return []
    rules = []
    if status := sheet.find("Status"):
        turbine_words = ["Stop", "Warning", "Informational", "Communication"]
        if sheet.find("Timestamp start") and _matching(sheet.columns[status], turbine_words).any():
            rules.append((status, ["Stop"], True))
    return rules


def cancelled_rows(sheet: Sheet, mapping: Mapping) -> Flags:
    """The rows that SAP marks as deleted, or Maximo as cancelled."""
    cancelled = np.zeros(len(sheet.rows), bool)
    if "source_row" in sheet.columns:
        return cancelled
    marks = {"System status": ["*DLFL*", "*LÖVM*"], "SysStatus": ["*DLFL*", "*LÖVM*"]}
    if sheet.find("WONUM") or sheet.find("Work Order"):
        marks["Status"] = ["CAN"]
    ruled = {sheet.find(name) for name in (*mapping.keep, *mapping.drop)}
    for name, patterns in marks.items():
        if (heading := sheet.find(name)) and heading not in ruled:
            cancelled |= _matching(sheet.columns[heading], patterns)
    return cancelled


def _matching(cells: Cells, patterns: list[str]) -> Flags:
    def matches(text: str) -> bool:
        return any(
            fnmatchcase(text.casefold(), it.casefold().replace("[", "[[]")) for it in patterns
        )

    return np.asarray(parse_each(cells, matches, matches(""), bool).values, bool)
