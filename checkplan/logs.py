"""The commands that read logs, as functions on paths or DataFrames."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict, Unpack

import pandas as pd

from checkplan.policy_files import read_policy
from checkplan.readings import (
    open_to_read,
    read_again,
    readings_json,
    remembered_layouts,
    write_mapping,
)
from checkplan.reports.exports import FORMATS, export_plan
from checkplan.reports.exports.document import plan_json
from checkplan.reports.tables import estimate_table, interval_table
from checkplan.reports.text.backtest import backtest_json
from checkplan.reports.text.deferral import deferral_json
from checkplan.reports.text.wordings import wordings_json
from estimation.errors import InputError
from estimation.history.window import When, parse_moment
from estimation.ingest import InputReport, Reading, ReadOptions, Source, read_life_data, read_tables
from estimation.messages import Words
from estimation.notices import question_json, texts_of
from estimation.store import Store
from estimation.study.document import study_json
from estimation.study.factors import factor_names, factors_by_group
from estimation.study.life_data import study_life_data
from estimation.study.results import Study
from estimation.units import counted, parse_duration
from planner import plan as planning
from planner.approval import plan_from_store, stored_policy
from planner.policy import Policy, policy_from_table
from planner.record import Scope
from planner.review.backtest import run_backtest
from planner.review.deferral import weigh_deferral
from planner.review.wording_effects import weigh_wordings

Sources = Source | Iterable[Source]
PolicySource = str | Path | dict[str, Any] | None


class ReadingFlags(TypedDict, total=False):
    """How to read the logs; the flags of the same names."""

    map: Mapping[str, str]
    mapping: str | Path
    day_first: bool
    timezone: str
    strict: bool


class Estimates:
    """The measures of a fleet. Hours, and rates per hour."""

    def __init__(self, study: Study) -> None:
        self._study = study

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row for each group and measure."""
        return estimate_table(self._study.groups)

    @property
    def assumptions(self) -> dict[str, tuple[str, ...]]:
        """By group."""
        return _by_group(self._study.names, list(map(texts_of, self._study.assumptions)))

    @property
    def questions(self) -> list[dict[str, Any]]:
        """What the logs leave open that could change a result, as in the JSON."""
        return [question_json(question) for question in self._study.questions]

    def factors(self, columns: str | Sequence[str]) -> dict[str, dict[str, Any]]:
        """By group: what these columns do to the rate and the life, as `--factors` gives it."""
        found = factors_by_group(self._study, factor_names(columns))
        return {name: it.to_json() for name, it in zip(self._study.names, found, strict=True)}

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`, fits and rejected rows included."""
        return study_json(self._study)


class Plan(Estimates):
    """The measures, each group's interval, and the tasks."""

    def __init__(self, made: planning.Plan) -> None:
        super().__init__(made.study)
        self._plan = made

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """A row for each group, as in `intervals.csv`."""
        return interval_table(self._plan.record)

    @property
    def tasks(self) -> pd.DataFrame:
        """A row for each task, as in `tasks.csv`."""
        return self._plan.schedule.tasks

    @property
    def assumptions(self) -> dict[str, tuple[str, ...]]:
        return _by_group(self._study.names, self._plan.record.assumptions)

    @property
    def questions(self) -> list[dict[str, Any]]:
        return [question_json(question) for question in self._plan.questions]

    def to_json(self) -> dict[str, Any]:
        return plan_json(self._plan.record)

    def defer(self, asset: str, until: When = None, bypass: str | float = 0) -> dict[str, Any]:
        """What `checkplan defer --json` prints: how long the asset's check may wait."""
        day = None if until is None else parse_moment(until).date()
        return deferral_json(weigh_deferral(self._plan, asset, day, parse_duration(bypass)))

    def export(self, folder: str | Path, formats: str | Iterable[str] = FORMATS) -> list[Path]:
        """Write the plan's files: any of xlsx, csv, json, ics and html."""
        return export_plan(self._plan.record, folder, formats)


def run(
    logs: Sources,
    policy: PolicySource = None,
    *,
    target: float | None = None,
    confidence: float | str | None = None,
    window: tuple[When, When] = (None, None),
    by: str = "group",
    start: When = None,
    **flags: Unpack[ReadingFlags],
) -> Plan:
    """Plan from logs, storing nothing. `window` is --from and --to; tasks begin at `start`."""
    rules, reading = (
        _policy(policy).overridden(target=target, confidence=confidence),
        _read(logs, flags),
    )
    return Plan(
        planning.make_plan(reading.tables, rules, Scope(*window, by, start), reading.inputs)
    )


def estimate(
    logs: Sources,
    policy: PolicySource = None,
    *,
    confidence: float | None = None,
    window: tuple[When, When] = (None, None),
    by: str = "group",
    **flags: Unpack[ReadingFlags],
) -> Estimates:
    """The measures and fits of logs."""
    rules, reading = _policy(policy).overridden(confidence=confidence), _read(logs, flags)
    return Estimates(planning.study_for(reading.tables, rules, Scope(*window, by), reading.inputs))


def classify(
    logs: Sources,
    policy: PolicySource = None,
    *,
    window: tuple[When, When] = (None, None),
    by: str = "group",
    **flags: Unpack[ReadingFlags],
) -> dict[str, Any]:
    """What `checkplan classify --json` prints: the logs' codes and phrases, and starter rules."""
    rules, reading = _policy(policy), _read(logs, flags)
    made = planning.make_plan(reading.tables, rules, Scope(*window, by), reading.inputs)
    return wordings_json(weigh_wordings(made))


def backtest(
    logs: Sources,
    policy: PolicySource = None,
    *,
    horizon: str | float | None = None,
    window: tuple[When, When] = (None, None),
    by: str = "group",
    **flags: Unpack[ReadingFlags],
) -> dict[str, Any]:
    """What `checkplan backtest --json` prints: plans at past dates, against what followed."""
    rules, reading = _policy(policy).overridden(horizon=horizon), _read(logs, flags)
    return backtest_json(run_backtest(reading.tables, rules, Scope(*window, by)))


def read(
    logs: Sources,
    out: str | Path | None = None,
    *,
    db: str | Path | None = None,
    force: bool = False,
    **flags: Unpack[ReadingFlags],
) -> dict[str, Any]:
    """What `checkplan read --json` prints: how the logs would be read. `out` is a mapping file."""
    forms = open_to_read(logs, _options(flags), db).forms
    if out is not None:
        write_mapping(forms, Path(out), force)
    return readings_json(forms)


def import_logs(logs: Sources, db: str | Path, **flags: Unpack[ReadingFlags]) -> None:
    """Record logs in the store at a path or URL, all or nothing."""
    reading = _read(logs, flags, db)
    with Store.open(db) as store:
        store.add(reading)


def reread(
    db: str | Path, imports: int | Sequence[int] = (), **flags: Unpack[ReadingFlags]
) -> dict[str, Any]:
    """Read the stored files of some imports, or of all, again. Gives what `--json` prints."""
    ids = [imports] if isinstance(imports, int) else imports
    return read_again(db, ids, _options(flags)).to_json()


def plan(
    db: str | Path,
    policy: PolicySource = None,
    *,
    window: tuple[When, When] = (None, None),
    by: str = "group",
    start: When = None,
) -> Plan:
    """Plan from a store, with its own policy unless one is given. The plan is not saved."""
    with Store.open(db, create=False) as store:
        rules = stored_policy(store) if policy is None else _policy(policy)
        return Plan(plan_from_store(store, rules, Scope(*window, by, start)))


def fit(
    table: Source,
    distribution: str | None = None,
    *,
    confidence: float = 0.9,
    factors: str | Sequence[str] = (),
    **flags: Unpack[ReadingFlags],
) -> dict[str, Any]:
    """What `checkplan fit --json` prints, for a life table."""
    data = read_life_data(table, _options(flags), factor_names(factors))
    _report_rejections([data.report], flags.get("strict", False))
    return study_life_data(data, distribution, confidence).to_json()


def _by_group(
    names: Sequence[str], messages: Sequence[Sequence[Words]]
) -> dict[str, tuple[str, ...]]:
    return {name: tuple(map(str, its)) for name, its in zip(names, messages, strict=True)}


def _policy(policy: PolicySource) -> Policy:
    return policy_from_table(policy) if isinstance(policy, dict) else read_policy(policy)


def _options(flags: ReadingFlags) -> ReadOptions:
    if unknown := flags.keys() - ReadingFlags.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    pairs = [f"{field}={column}" for field, column in flags.get("map", {}).items()]
    return ReadOptions(pairs, flags.get("mapping"), flags.get("day_first"), flags.get("timezone"))


def _read(logs: Sources, flags: ReadingFlags, db: str | Path | None = None) -> Reading:
    reading = read_tables(logs, _options(flags), earlier=remembered_layouts(db))
    _report_rejections(reading.inputs, flags.get("strict", False))
    return reading


def _report_rejections(inputs: Sequence[InputReport], strict: bool) -> None:
    for report in (report for report in inputs if report.rejected):
        first = report.rejected[0]
        message = (
            f"{report.place}: {counted(len(report.rejected), 'row')} rejected. The first is row "
            f"{first.row}, column {first.column}: {first.reason}."
        )
        if strict:
            raise InputError(message)
        warnings.warn(message, stacklevel=4)
