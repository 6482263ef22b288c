"""XLSX: first what a planner prints and signs, then the reasons, then the plan's tables."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from checkplan.locale import translate
from checkplan.reports.exports.data_sheets import add_data_sheets
from checkplan.reports.exports.sheets import RULED, Book, Cell, heading_width, shown_length
from checkplan.reports.exports.year_grid import add_year_grid
from checkplan.reports.text.decisions import decision_sentence, side_names
from checkplan.reports.text.figures import about, as_duration
from checkplan.reports.text.own_intervals import alike_assets, own_trouble
from checkplan.reports.text.plan import fleet_sentences, group_reason, planned_interval, provenance
from checkplan.reports.text.questions import question_words
from checkplan.reports.text.schedule import task_sentences
from checkplan.reports.text.standing import signature_grid, standing_sentence
from checkplan.reports.text.verdicts import trouble_sentences, verdict_words
from estimation.messages import Words, message, message_in, paragraph, some
from estimation.units import MONTH, WEEK
from planner.recommend.result import Recommendation
from planner.record import PlanRecord
from planner.verdict import Verdict

_WIDTHS = (28, 8, 13, 13, 9, 9, 24)
_LINE = 15  # points


def write_workbook(plan: PlanRecord, path: Path, title: Words) -> None:
    book = Book(standing_sentence(plan))
    _add_front(book, plan, title)
    add_year_grid(book, plan, title)
    _add_summary(book, plan, title)
    add_data_sheets(book, plan)
    book.save(path)


def _add_front(book: Book, plan: PlanRecord, title: Words) -> None:
    sheet = book.sheet(message("Plan"))
    sheet.hide_gridlines(2)
    headings = [
        message("Group"),
        message_in("how many", "Assets"),
        *side_names(plan),
        message("In months"),
        message("In weeks"),
        message("With this plan"),
    ]
    for at, width in enumerate(_WIDTHS):
        sheet.set_column(at, at, max(width, heading_width(headings[at])))
    book.text(sheet, 0, 0, title, bold=True, font_size=16)
    _across(book, sheet, 1, standing_sentence(plan), bold=True)
    row = 3
    book.headings(sheet, row, headings)
    sheet.set_row(row, 3 * _LINE)
    sheet.repeat_rows(row)
    for one in plan.recommendations:
        for cells in _interval_rows(one, plan.verdicts[one.group]):
            _ruled_row(book, sheet, row := row + 1, cells)
    row += 1
    trouble = [sentence for _, sentence in trouble_sentences(plan.verdicts)]
    for sentence in (
        message("Months and weeks are rounded down."),
        *trouble,
        *task_sentences(plan.schedule),
    ):
        _across(book, sheet, row := row + 1, sentence)
    _signatures(book, sheet, row + 2, plan)


def _interval_rows(one: Recommendation, verdict: Verdict) -> Iterable[list[Cell]]:
    """The group's, then those of its partial tests and of the assets that have their own."""
    now = as_duration(one.current.interval_hours if one.current else None)
    every = [planned_interval(one), "", ""] if one.turnaround else _every(one.interval_hours)
    yield [one.group, one.assets, now, *every, verdict_words(verdict)]
    for test in one.tests:
        name = about(one.group, test.name)
        yield [name, one.assets, "", *_every(test.interval_hours), message("partial test")]
    for assets, own in alike_assets(one):
        name, now = about(one.group, some(assets)), as_duration(own.current_interval_hours)
        outcome = own_trouble(own) or message("own interval")
        yield [name, len(assets), now, *_every(own.interval_hours), outcome]
    for tag in one.tag_intervals:
        outcome = message("set by {functions}", functions=some(tag.functions, 2))
        yield [about(one.group, tag.asset), 1, "", *_every(tag.interval_hours), outcome]


def _every(hours: float | None) -> list[Cell]:
    months = math.floor(10 * (hours or 0) / MONTH + 1e-9) / 10
    weeks = math.floor((hours or 0) / WEEK + 1e-9)
    return [as_duration(hours), months if months >= 1 else "", weeks or ""]


def _ruled_row(book: Book, sheet: Any, row: int, cells: list[Cell]) -> None:
    lines = 1.0
    for at, cell in enumerate(cells):
        if isinstance(cell, int | float):
            sheet.write_number(row, at, cell, book.writer.add_format(RULED | {"align": "center"}))
        else:
            book.text(sheet, row, at, cell, text_wrap=True, bold=at == 3, **RULED)
            lines = max(lines, shown_length(cell) / (_WIDTHS[at] - 1))
    sheet.set_row(row, _LINE * math.ceil(lines) + 2)


def _across(book: Book, sheet: Any, row: int, words: Words, bold: bool = False) -> None:
    sheet.merge_range(row, 0, row, len(_WIDTHS) - 1, "")
    book.text(sheet, row, 0, words, text_wrap=True, valign="top", bold=bold)
    sheet.set_row(row, _LINE * math.ceil(shown_length(words) / sum(_WIDTHS)))


def _signatures(book: Book, sheet: Any, top: int, plan: PlanRecord) -> None:
    header, roles = signature_grid(plan)
    line = book.writer.add_format({"bottom": 1})
    for at, heading in zip((0, 1, 4, 6), header, strict=True):
        book.text(sheet, top, at, heading, bold=True)
    for row, (role, name, _, day) in enumerate(roles, top + 1):
        sheet.set_row(row, 2 * _LINE)
        sheet.write_row(row, 1, [None] * (len(_WIDTHS) - 1), line)
        book.text(sheet, row, 0, role)
        book.text(sheet, row, 1, name, bottom=1)
        book.text(sheet, row, 6, day, bottom=1)


def _add_summary(book: Book, plan: PlanRecord, title: Words) -> None:
    sheet = book.sheet(message("Summary"), landscape=True)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, 110)
    book.text(sheet, 0, 0, title, bold=True, font_size=16)
    sections: list[Iterable[tuple[Words, Words]]] = [
        [(message("Standing"), standing_sentence(plan)), *provenance(plan)],
        [(message("Question"), question_words(one)) for one in plan.questions],
        [(message("Fleet"), text) for text in fleet_sentences(plan)],
        [(message("Work"), text) for text in task_sentences(plan.schedule)],
        [
            (one.group, paragraph([decision_sentence(one), group_reason(one)]))
            for one in plan.recommendations
        ],
        [(message("Warning"), text) for text in plan.study.warnings],
    ]
    row = 1
    for section in filter(None, sections):
        for cells in section:
            row += 1
            name, text = map(translate, cells)
            sheet.set_row(
                row, _LINE * math.ceil(max(shown_length(text) / 115, shown_length(name) / 25, 1))
            )
            book.text(sheet, row, 0, name, bold=True, valign="top", text_wrap=True)
            book.text(sheet, row, 1, text, valign="top", text_wrap=True)
        row += 1


FILES = {"plan.xlsx": write_workbook}
