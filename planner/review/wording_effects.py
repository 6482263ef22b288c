"""The codes and phrases of a log, each with what it does to the plan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from estimation.arrays import Floats, Indices, total
from estimation.classify.matching import WordColumns
from estimation.classify.rules import Rule, Verdict
from estimation.classify.suggestions import Suggestion, suggest
from estimation.classify.survey import describing_columns, survey
from estimation.history.fleet import Roster
from estimation.history.timeline import FoundBy
from planner.plan import Plan

MOST_EXAMPLES = 3


@dataclass(frozen=True)
class Example:
    """One record, by where it can be found."""

    asset: str
    file: str | None
    row: int | None
    text: str


@dataclass(frozen=True)
class WeighedWording:
    """One code or phrase of one column."""

    column: str
    text: str
    patterns: tuple[str, ...]  # as a rule takes them
    records: int
    undecided: int  # of those, that no rule has matched
    hidden_failures: float  # of those, that now drive an interval
    checks_per_year: float  # about how many fewer the plan would need without them
    groups: tuple[str, ...]
    examples: tuple[Example, ...]
    suggestion: Verdict | None


@dataclass(frozen=True)
class Wordings:
    """`wordings` has the largest effect on the plan first; `suggested` is in the order of rules."""

    wordings: tuple[WeighedWording, ...]
    suggested: tuple[Rule, ...]


def weigh_wordings(plan: Plan) -> Wordings:
    """Every code and recurring phrase of the plan's records, and the rules that they suggest."""
    records, events = plan.study.records, plan.study.tables.events
    roster = Roster.of(records.tables)
    columns, further = WordColumns(events, roster, roster.in_events), describing_columns(events)
    is_decided = records.classified.is_decided
    among = is_decided | (events.kind == "failure").to_numpy(bool)
    suggestions = suggest(columns, among & ~is_decided, further)
    scales = _Scales(plan, columns)
    weighed = [
        scales.weigh(one.column, one.word, one.patterns, np.flatnonzero(one.matches), one.verdict)
        for one in suggestions
    ]
    weighed += [
        scales.weigh(one.column, one.word, (one.pattern,), one.records, None)
        for one in survey(columns, among, further)
        if not _has_suggestion(one.column, one.records, suggestions)
    ]
    weighed.sort(key=lambda one: (-one.checks_per_year, -one.records))
    return Wordings(tuple(weighed), tuple(one.rule for one in suggestions))


def _has_suggestion(column: str, records: Indices, suggestions: list[Suggestion]) -> bool:
    return any(one.column == column and one.matches[records].all() for one in suggestions)


class _Scales:
    """How much of the plan's work some records account for."""

    def __init__(self, plan: Plan, columns: WordColumns) -> None:
        history, self._columns = plan.study.history, columns
        self._groups, self._is_decided = history.groups, plan.study.records.classified.is_decided
        failures = history.failures
        group = history.assets.group[failures.asset]
        share = plan.evidence.failures.hidden_share[group]
        weight = np.where(
            failures.found_by == FoundBy.UNSTATED, share, failures.found_by != FoundBy.SELF
        )
        self._hidden = total(group, weight, len(self._groups))
        # By event: its group if it counts as a failure, and as how much of a hidden one.
        has_event, events = failures.event >= 0, len(columns.log)
        self._group, self._weight = np.full(events, -1), np.zeros(events)
        self._group[failures.event[has_event]] = group[has_event]
        self._weight[failures.event[has_event]] = weight[has_event]
        advice = plan.recommendations
        self._checks = np.array(
            [(one.checks and one.checks.planned.checks_per_year) or 0 for one in advice]
        )
        self._confidence = np.array([one.confidence or 0.5 for one in advice])

    def weigh(
        self,
        column: str,
        text: str,
        patterns: tuple[str, ...],
        records: Indices,
        suggestion: Verdict | None,
    ) -> WeighedWording:
        counted = records[self._group[records] >= 0]
        hidden = total(self._group[counted], self._weight[counted], len(self._groups))
        return WeighedWording(
            column=column,
            text=text,
            patterns=patterns,
            records=len(records),
            undecided=int((~self._is_decided[records]).sum()),
            hidden_failures=float(hidden.sum()),
            checks_per_year=float(self._checks_spared(hidden).sum()),
            groups=tuple(self._groups[it] for it in np.unique(self._group[counted])),
            examples=tuple(self._examples(column, records)),
            suggestion=suggestion,
        )

    def _checks_spared(self, hidden: Floats) -> Floats:
        """By group. Checks a year go about as the bound on the rate, and that as χ²(2r + 2)."""
        left = np.maximum(self._hidden - hidden, 0)
        without, now = (gammaincinv(count + 1, self._confidence) for count in (left, self._hidden))
        return np.asarray(self._checks * (1 - without / now))

    def _examples(self, column: str, records: Indices) -> Iterator[Example]:
        """Records with different texts. A code is shown by the notes that go with it."""
        events = self._columns.log.iloc[records[:1000]]
        codes, cells = self._columns.distinct(column)
        own = pd.Series(cells.take(codes[records[:1000]]).to_pylist(), events.index)
        texts = own if column == "note" else events.note.astype(object).fillna(own)
        shown = events.assign(text=texts).drop_duplicates("text").head(MOST_EXAMPLES)
        for asset, file, row, text in shown[["asset", "source_file", "source_row", "text"]].values:
            is_known = pd.notna(file) and pd.notna(row)
            yield Example(asset, file if is_known else None, int(row) if is_known else None, text)
