"""The columns that could hold each field, by their headings and their cells."""

from dataclasses import replace

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.cell_samples import (
    fits,
    holds_elapsed_times,
    holds_moments,
    holds_times,
    meanings_in,
    shows_time_of_day,
)
from estimation.ingest.reading.layout import (
    BY_CONTENT,
    FIELDS_OF,
    MAPPED,
    Choice,
    best_rank,
    mapped_choice,
)
from estimation.ingest.values.cells import folded, sample
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.glossary import flag_named
from estimation.ingest.vocabulary.headings import (
    fields_named,
    is_one_of,
    is_plain_moment,
)
from estimation.ingest.vocabulary.words import (
    CANONICAL,
    DURATION_NAMES,
    EXACT,
    MOMENT_NAMES,
    VALUES,
    WORDS,
)

_UNIT_HEADINGS = ("unit", "uom", "einheit", "maueh", "едизм")


def candidates_in(sheet: Sheet, mapping: Mapping) -> dict[str, list[Choice]]:
    """By field. A column that the user has named is its field's only candidate."""
    found: dict[str, list[Choice]] = {name: [] for names in FIELDS_OF.values() for name in names}
    for heading in sheet.header:
        for name, rank in named_by(sheet, heading).items():
            is_ours = rank == CANONICAL and name != "effect"
            if is_ours or fits(sheet, heading, name, rank, mapping):
                found[name].append(Choice((heading,), rank))
    found["result"] = _results(sheet, mapping, found["result"])
    end_times = [it for it in found["restored_at"] if holds_times(sheet, it.columns[0])]
    for name in found:
        if name in MOMENT_NAMES:
            found[name] = _with_times(sheet, _without_numbers(sheet, found[name]))
        elif name in DURATION_NAMES:
            found[name] = [_with_unit_column(sheet, choice) for choice in found[name]]
        if choice := mapped_choice(sheet, mapping.columns.get(name, [])):
            # Naming a column of dates does not give up the times that go with it.
            timed = [it.columns for it in found[name] if it.columns[:-1] == choice.columns]
            found[name] = [replace(choice, columns=timed[0]) if len(timed) == 1 else choice]
        elif "" in mapping.columns.get(name, []):
            found[name] = []
    starts = [it.columns for it in found["failed_at"] if len(it.columns) == 2]
    if len(starts) == 1 and not found["restored_at"] and "restored_at" not in mapping.columns:
        # One date for both times of day.
        found["restored_at"] = [Choice((starts[0][0], *it.columns), it.rank) for it in end_times]
    return found


def named_by(sheet: Sheet, heading: str) -> dict[str, int]:
    """The fields that a heading names; where it names a moment and a duration, the cells decide."""
    if is_plain_moment(heading):
        return {"failed_at": BY_CONTENT, "checked_at": BY_CONTENT}
    ranks = fields_named(heading)
    if ranks.keys() & MOMENT_NAMES.keys() and ranks.keys() & DURATION_NAMES.keys():
        unfit = DURATION_NAMES if holds_moments(sheet, heading) else MOMENT_NAMES
        return {name: rank for name, rank in ranks.items() if name not in unfit}
    return ranks


def _results(sheet: Sheet, mapping: Mapping, named: list[Choice]) -> list[Choice]:
    """What a check found comes before what it left; with no such heading, the words decide."""

    def gives_results(heading: str) -> bool:
        meanings = meanings_in(sheet, heading, "result", mapping)
        if "pass" not in meanings:
            return False
        cancelled = meanings_in(sheet, heading, "stage", mapping).count("cancelled")
        return meanings.count(None) - cancelled <= len(meanings) / 10

    as_found = [it for it in sheet.header if is_one_of(it, "as_found")]
    if as_found := [it for it in as_found if any(meanings_in(sheet, it, "result", mapping))]:
        return [Choice((it,), EXACT) for it in as_found]
    # `Failed`, with yes and no, is as often a column of a log of events.
    is_check_log = any(fields_named(it).get("checked_at") for it in sheet.header)
    worded = [
        it for it in sheet.header if is_check_log or flag_named("result", it) in (None, "passed")
    ]
    return named or [Choice((it,), BY_CONTENT) for it in worded if gives_results(it)]


def _without_numbers(sheet: Sheet, choices: list[Choice]) -> list[Choice]:
    """Beside a column of dates, `Time` with bare numbers is something else."""
    return [it for it in choices if not holds_elapsed_times(sheet, it.columns[0])] or choices


def _with_times(sheet: Sheet, choices: list[Choice]) -> list[Choice]:
    """Join each column of dates with its column of times of day."""
    times = [choice for choice in choices if holds_times(sheet, choice.columns[0])]
    dates = [choice for choice in choices if choice not in times]
    filled = [it for it in dates if it.rank == CANONICAL or sample(sheet.columns[it.columns[0]])]
    joined = []
    for choice in filled or dates[:1]:
        (heading,) = choice.columns
        after = sheet.header[sheet.header.index(heading) + 1 :][:1]
        partners = [it.columns[0] for it in times if max(it.rank, EXACT) == max(choice.rank, EXACT)]
        partners = partners or [
            it for it in after if is_plain_moment(it) and holds_times(sheet, it)
        ]
        if is_plain_moment(heading):
            partners = partners or [it.columns[0] for it in times]
        partners = [it for it in partners if it in after] or partners
        if shows_time_of_day(sheet, heading):
            partners = []
        joined += [replace(choice, columns=(heading, it)) for it in partners] or [choice]
    return joined


def _with_unit_column(sheet: Sheet, choice: Choice) -> Choice:
    after = sheet.header[sheet.header.index(choice.columns[0]) + 1 :][:1]
    if after and folded(after[0]) in _UNIT_HEADINGS:
        cells = sample(sheet.columns[after[0]])
        if any(cell.lower() in UNITS for cell in cells):
            return replace(choice, columns=(*choice.columns, *after))
    return choice


def is_state_log(sheet: Sheet, state: Choice, found: dict[str, list[Choice]]) -> bool:
    """Whether each row is a change of state, and not a whole outage with a status."""
    if state.rank == MAPPED:
        return True
    if found["restored_at"] or found["downtime_h"]:
        return False
    seen = {folded(cell) for cell in sample(sheet.columns[state.columns[0]])}
    both_ways = {VALUES["state"].get(word) for word in seen} >= {"down", "up"}
    if "down" in seen and best_rank(found["failed_at"]) > EXACT:
        return True
    return bool(seen & {"up", *WORDS["fault_end"]}) or (
        both_ways and best_rank(found["failed_at"]) > EXACT
    )
