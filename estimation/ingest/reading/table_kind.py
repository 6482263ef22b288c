"""Whether a sheet is a register, a log of events or a log of checks.

The first of `RULES` that fits decides. Where that leaves several tables, the user is asked.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pyarrow.compute as pc

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.reading.candidates import is_state_log
from estimation.ingest.reading.cell_samples import dated_columns
from estimation.ingest.reading.column_errors import elapsed_columns
from estimation.ingest.reading.layout import BY_CONTENT, Choice, best_rank
from estimation.ingest.values.cells import distinct, flags, folded
from estimation.ingest.vocabulary.headings import words
from estimation.ingest.vocabulary.words import CANONICAL, EXACT, REGISTER_GROUPS, VALUES
from estimation.tables import COLUMNS

Tables = tuple[str, ...]
_EVENTS, _CHECKS, _ASSETS = ("events",), ("checks",), ("assets",)


@dataclass(frozen=True, eq=False)
class _Signs:
    """How surely the headings name each table's fields. A lower rank is surer."""

    sheet: Sheet
    found: dict[str, list[Choice]]
    hints: set[str | None]  # the tables that the name of the file or sheet speaks of
    event: int
    check: int
    result: int
    register: int


def _our_own_events(signs: _Signs) -> Tables:
    return _EVENTS if best_rank(signs.found["still_open"]) == CANONICAL else ()


def _dates_with_results(signs: _Signs) -> Tables:
    sheet, found, check, event = signs.sheet, signs.found, signs.check, signs.event
    if max(check, signs.result) > BY_CONTENT or check > event:
        return ()
    if signs.result == check == BY_CONTENT and signs.hints != {"checks"}:
        # `OK` and `Failed` may as well be states.
        if any(is_state_log(sheet, choice, found) for choice in found["state"]):
            return _EVENTS + _CHECKS
        if _has_periods(sheet, found):
            return _EVENTS
    if check == event <= EXACT and found["checked_at"][0] not in found["failed_at"]:
        return _EVENTS + _CHECKS
    return _ASSETS if signs.register < check and signs.result == BY_CONTENT else _CHECKS


def _dates_of_failures(signs: _Signs) -> Tables:
    return _EVENTS if signs.event <= EXACT else ()


def _dates_of_service(signs: _Signs) -> Tables:
    is_log = signs.event <= BY_CONTENT and _is_log(signs.sheet, signs.found)
    return _ASSETS if signs.register <= EXACT and not is_log else ()


def _named_for_checks(signs: _Signs) -> Tables:
    return _CHECKS if min(signs.check, signs.result) <= EXACT or signs.hints == {"checks"} else ()


def _plain_dates(signs: _Signs) -> Tables:
    if signs.event > BY_CONTENT:
        return ()
    down_times, ends = signs.found["downtime_h"], signs.found["restored_at"]
    may_be_register = signs.hints == {"assets"} and not down_times
    may_be_checks = signs.result <= BY_CONTENT and not (ends or down_times)
    return tuple(COLUMNS) if may_be_register or may_be_checks else _EVENTS


def _ends_or_down_times(signs: _Signs) -> Tables:
    return _EVENTS if signs.found["restored_at"] or signs.found["downtime_h"] else ()


def _assets_without_dates(signs: _Signs) -> Tables:
    """A log whose dates went unrecognised must not pass for a register."""
    sheet = signs.sheet
    is_dated = signs.hints or dated_columns(sheet, True) or elapsed_columns(sheet, "failed_at")
    return _ASSETS if signs.hints == {"assets"} or not is_dated else ()


def _each_asset_once_with_its_type(signs: _Signs) -> Tables:
    """The weakest sign, so a table that rests on it is asked about."""
    found, sheet = signs.found, signs.sheet
    has_type = found["group"] or any(folded(it) in REGISTER_GROUPS for it in sheet.header)
    if not (has_type and found["name"] and found["asset"] and len(sheet.rows) > 1):
        return ()
    return _ASSETS if _count_of_assets(sheet, found) == len(sheet.rows) else ()


RULES: tuple[Callable[[_Signs], Tables], ...] = (
    _our_own_events,
    _dates_with_results,
    _dates_of_failures,
    _dates_of_service,
    _named_for_checks,
    _plain_dates,
    _ends_or_down_times,
    _assets_without_dates,
    _each_asset_once_with_its_type,
)


def possible_tables(sheet: Sheet, found: dict[str, list[Choice]]) -> tuple[Tables, bool]:
    """The tables that the sheet could be, and whether that is only a guess. None may fit."""
    name = sheet.title or PurePath(sheet.file).name
    signs = _Signs(
        sheet,
        found,
        hints={VALUES["table"].get(folded(word)) for word in words(name)} - {None},
        event=min(best_rank(found["failed_at"]), best_rank(found["detected_at"])),
        check=best_rank(found["checked_at"]),
        result=best_rank(found["result"]),
        register=min(best_rank(found[it]) for it in ("in_service", "retired", "last_check")),
    )
    for rule in RULES:
        if tables := rule(signs):
            return tables, rule is _each_asset_once_with_its_type
    return (), False


def _is_log(sheet: Sheet, found: dict[str, list[Choice]]) -> bool:
    """Whether a sheet with service dates has down times too, or many rows for an asset."""
    if found["downtime_h"] or not found["asset"]:
        return bool(found["downtime_h"])
    return _count_of_assets(sheet, found) < 0.8 * len(sheet.rows)


def _count_of_assets(sheet: Sheet, found: dict[str, list[Choice]]) -> int:
    best = min(found["asset"], key=lambda choice: choice.rank)
    tags = np.column_stack([distinct(sheet.columns[it])[0] for it in best.columns])
    return len(np.unique(tags, axis=0))


def _has_periods(sheet: Sheet, found: dict[str, list[Choice]]) -> bool:
    """Whether most rows end as another begins, as checks do not."""
    if not (found["failed_at"] and found["restored_at"]):
        return False
    starts, ends = (sheet.columns[found[it][0].columns[-1]] for it in ("failed_at", "restored_at"))
    handed_on = flags(pc.is_in(ends, starts.drop_null())) & flags(pc.not_equal(starts, ends))
    return bool(handed_on.sum() > len(ends) / 2)
