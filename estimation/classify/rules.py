"""The user's rules, applied to the records. The store keeps what the files said."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from estimation.arrays import Flags
from estimation.classify.matching import WordColumns
from estimation.history.fleet import Roster
from estimation.history.window import local_time, parse_moment
from estimation.messages import Message, message, with_nearest_name
from estimation.notices import toml_text
from estimation.tables import Tables

EFFECTS = ("dangerous", "safe", "none")


@dataclass(frozen=True)
class Verdict:
    """What a record is. None leaves a field as the log has it."""

    effect: str | None = None
    detected_by: str | None = None
    kind: str | None = None

    @property
    def fields(self) -> dict[str, str]:
        """The columns that it fills, as the log and the policy name them."""
        words = {"effect": self.effect, "detected_by": self.detected_by, "kind": self.kind}
        return {column: word for column, word in words.items() if word}

    @property
    def is_dangerous_failure(self) -> bool:
        return self.effect in (None, "dangerous") and self.kind in (None, "failure")


@dataclass(frozen=True)
class Rule:
    """For records in which every column fits one of its patterns."""

    where: tuple[tuple[str, tuple[str, ...]], ...]
    verdict: Verdict
    groups: tuple[str, ...] = ()  # empty for all

    def matching(self, columns: WordColumns) -> Flags:
        fits = [columns.matching(column, patterns) for column, patterns in self.where]
        if self.groups:
            fits.append(columns.in_groups(self.groups))
        return np.asarray(np.logical_and.reduce(fits), bool)


@dataclass(frozen=True)
class Overrule:
    """One person's verdict on one record, which also sets aside what the log says."""

    asset: str
    record_id: str | None
    at: date | None  # on the plant's clocks; a date without a time is that whole day
    verdict: Verdict
    by: str
    why: str
    row: int | None = None  # of its file, where the rest fits several records

    @classmethod
    def of_event(
        cls, tables: Tables, event: int, verdict: Verdict, by: str, why: str
    ) -> "Overrule":
        """The overrule that names one record, and no other."""
        record = tables.events.iloc[event].dropna()
        start = record["failed_at" if "failed_at" in record else "detected_at"].to_pydatetime()
        at = local_time(start, tables.timezone).replace(second=0, microsecond=0)
        day_or_time = at.date() if at.time() == time() else at
        overrule = cls(record.asset, record.get("record_id"), day_or_time, verdict, by, why)
        is_alone = overrule.matching(tables).sum() == 1
        return overrule if is_alone else replace(overrule, row=int(record.source_row))

    @property
    def text(self) -> str:
        """As the policy takes it."""
        texts = {"asset": self.asset, "record_id": self.record_id, **self.verdict.fields}
        texts |= {"by": self.by, "why": self.why}
        lines = [f"{key} = {toml_text(text)}" for key, text in texts.items() if text]
        lines += [f"at = {self.at.isoformat()}"] if self.at else []
        lines += [f"row = {self.row}"] if self.row else []
        return "\n".join(["[[overrule]]", *lines])

    @property
    def record(self) -> str:
        return self.record_id or str(self.at)

    def matching(self, tables: Tables) -> Flags:
        """Its record, also if a later reading of the file has given that another name."""
        events, former = tables.events, tables.former_names
        fits = self._among(events, events.source_row, tables.timezone)
        if fits.any() or former is None:
            return fits
        start = events.failed_at.fillna(events.detected_at)
        for now in former[self._among(former, former.now_source_row, tables.timezone)].itertuples():
            is_it = (events.source_file == now.now_source_file) & (start == now.now_start)
            fits |= (is_it & (events.source_row == now.now_source_row)).to_numpy(
                bool, na_value=False
            )
        return fits

    def _among(self, events: pd.DataFrame, rows: pd.Series, timezone: str | None) -> Flags:
        fits = events.asset == self.asset
        if self.record_id is not None:
            fits &= events.record_id == self.record_id
        if self.row is not None:
            fits &= rows == self.row
        if self.at is not None:
            span = timedelta(minutes=1) if isinstance(self.at, datetime) else timedelta(days=1)
            first, last = (parse_moment(it, timezone) for it in (self.at, self.at + span))
            failed_then = events.failed_at.between(first, last, inclusive="left")
            fits &= failed_then | events.detected_at.between(first, last, inclusive="left")
        return np.array(fits.to_numpy(bool, na_value=False))


@dataclass(frozen=True, eq=False)
class Classified:
    """The records with their verdicts filled in."""

    tables: Tables
    is_decided: Flags  # by event: a rule or an overrule matched it
    applied: tuple[Overrule, ...] = ()
    problems: tuple[Message, ...] = ()  # statements that can match nothing


def classify(tables: Tables, rules: Sequence[Rule], overrules: Sequence[Overrule]) -> Classified:
    """The first rule that matches a record fills what its log leaves empty. Overrules come last."""
    if not rules and not overrules:
        return Classified(tables, np.zeros(len(tables.events), bool))
    roster = Roster.of(tables)
    in_events = WordColumns(tables.events, roster, roster.in_events)
    in_checks = WordColumns(tables.checks, roster, roster.in_checks)
    events = tables.events.copy()
    is_empty, is_decided = _empty_fields(tables), np.zeros(len(events), bool)
    for rule, matches in _first_matches(rules, in_events):
        is_decided |= matches
        for field, word in rule.verdict.fields.items():
            events.loc[matches & is_empty[field], field] = word

    applied, problems = [], list(_unknown_names(rules, in_events, in_checks))
    for overrule in overrules:
        if not (matches := overrule.matching(tables)).any():
            problems.append(_no_such_record(overrule))
            continue
        applied.append(overrule)
        is_decided |= matches
        for field, word in overrule.verdict.fields.items():
            events.loc[matches, field] = word
    checks = _without_harmless_findings(rules, in_checks)
    classified = replace(tables, events=events, checks=checks)
    return Classified(classified, is_decided, tuple(applied), tuple(problems))


def _first_matches(rules: Sequence[Rule], columns: WordColumns) -> Iterator[tuple[Rule, Flags]]:
    is_open = np.ones(len(columns.log), bool)
    for rule in rules:
        matches = is_open & rule.matching(columns)
        is_open &= ~matches
        yield rule, matches


def _empty_fields(tables: Tables) -> dict[str, Flags]:
    events, kind_is_stated = tables.events, tables.kind_is_stated
    is_failure = (events.kind == "failure").to_numpy(bool)
    return {
        "effect": ~events.effect.isin(EFFECTS).to_numpy(bool),
        "detected_by": events.detected_by.isna().to_numpy(),
        "kind": is_failure if kind_is_stated is None else ~kind_is_stated,
    }


def _without_harmless_findings(rules: Sequence[Rule], in_checks: WordColumns) -> pd.DataFrame:
    """A check that was failed for what is no dangerous failure shows the function sound."""
    checks = in_checks.log
    # A rule on the register alone speaks of an asset's events, not of what its checks found.
    own = [rule for rule in rules if any(in_checks.find(it) in checks for it, _ in rule.where)]
    own = [rule for rule in own if {it.casefold() for it, _ in rule.where} - {"asset", "group"}]
    is_harmless = np.zeros(len(checks), bool)
    for rule, matches in _first_matches(own, in_checks):
        is_harmless |= matches & (rule.verdict.effect in ("safe", "none"))
    is_harmless &= (checks.result == "fail").to_numpy(bool)
    return checks.assign(result=checks.result.mask(is_harmless, "pass"))


def _unknown_names(rules: Sequence[Rule], *logs: WordColumns) -> Iterator[Message]:
    """A misspelt column or group must not leave a rule idle in silence."""
    names = [str(name) for columns in logs for name in columns.log]
    groups = {name for columns in logs for name in columns.distinct("group")[1].to_pylist()}
    for number, rule in enumerate(rules, 1):
        for column, _ in rule.where:
            if not any(columns.find(column) for columns in logs):
                idle = message(
                    "Rule {number} of [[classify]] matches nothing: no record has a value in "
                    "{column:quoted}.",
                    number=number,
                    column=column,
                )
                yield with_nearest_name(idle, column, set(names) - {column})
        for group in (name for name in rule.groups if name not in groups):
            idle = message(
                "Rule {number} of [[classify]] names the group {group:quoted}, which has no "
                "records.",
                number=number,
                group=group,
            )
            yield with_nearest_name(idle, group, groups)


def _no_such_record(overrule: Overrule) -> Message:
    return message(
        "The [[overrule]] of {asset}, {record}, matches no record, so it changes nothing.",
        asset=overrule.asset,
        record=overrule.record,
    )
