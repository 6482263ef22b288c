"""What a study found, group by group, for people and for JSON."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.errors import InputError, did_you_mean
from estimation.fits.from_history import repair_sample
from estimation.fits.ranking import Ranking, rank_fits
from estimation.history.fleet import Roster, grouped
from estimation.history.timeline import History
from estimation.history.window import When, periods
from estimation.ingest import InputReport
from estimation.ingest.reading.unconfirmed import unconfirmed_readings
from estimation.measures.breakdown import Mode, RateRatio, compare_rates, rank_modes
from estimation.measures.evidence import Estimates, Measure, checked_confidence, finite
from estimation.measures.restoration import split_of_restoration
from estimation.measures.trend import Trend, find_trends
from estimation.messages import Message, message, plural
from estimation.notices import Notice
from estimation.study.analysis import Analysis, Known, window_measures
from estimation.study.asking import open_questions
from estimation.study.assumptions import list_assumptions, overruled_records
from estimation.study.families import families_of
from estimation.study.records import Records
from estimation.study.rises import failure_times
from estimation.study.row_account import RowAccount, account_for_rows
from estimation.study.statements import Statements
from estimation.tables import Tables, Window

NO_REPAIR = message(
    "The log has no finished repair in the window: it needs repair_h or restored_at."
)
NO_PRIOR_RATE = message("Jeffreys' prior states no rate of its own.")


@dataclass(frozen=True)
class GroupMeasures:
    """One group in one period. Hours, and rates per hour."""

    group: str
    window: Window
    assets: int
    failures: int
    up_hours: float
    operating_hours: float
    down_hours: float
    planned_hours: float
    estimates: dict[str, Measure]


@dataclass(frozen=True)
class Outlier:
    """An asset that fails far more than its peers."""

    asset: str
    failures: int
    expected: float
    q_value: float

    def to_json(self) -> dict[str, object]:
        return {
            "asset": self.asset,
            "failures": self.failures,
            "expected": self.expected,
            "q_value": self.q_value,
        }


@dataclass(frozen=True)
class Population:
    """Whether a group is one population with a constant rate. None where too few failed."""

    dispersion: float | None
    dispersion_p_value: float | None
    outliers: tuple[Outlier, ...]
    wears_out: bool
    wear_out_p_value: float | None

    def to_json(self) -> dict[str, object]:
        untested = None in (self.dispersion_p_value, self.wear_out_p_value)
        reason = "A test is missing: it needs more failures, assets or known ages."
        document: dict[str, object] = {
            "dispersion": self.dispersion,
            "dispersion_p_value": self.dispersion_p_value,
            "outliers": [outlier.to_json() for outlier in self.outliers],
            "wears_out": self.wears_out,
            "wear_out_p_value": self.wear_out_p_value,
        }
        return document | ({"reason": reason} if untested else {})


@dataclass(frozen=True)
class PriorUpdate:
    """The hidden rate before the log, in the log alone, and after it."""

    prior: Measure
    data: Measure
    posterior: Measure
    conflict: bool
    weight: float  # the prior is as if this many failures
    hours: float  # in this many hours
    borrowed: bool


class Study:
    """The estimates for a fleet. Lists have one entry for each of `names`, made on first use."""

    def __init__(
        self,
        records: Records,
        analysis: Analysis,
        confidence: float,
        inputs: Sequence[InputReport] = (),
    ) -> None:
        """`analysis` is of the records' history, or of one group of it."""
        self.records, self.tables, self.inputs = records, records.tables, tuple(inputs)
        self.analysis, self.confidence = analysis, checked_confidence(confidence)
        self.history = analysis.history
        self.names, self.window = self.history.groups, self.history.window

    @classmethod
    def of(
        cls,
        tables: Tables,
        start: When = None,
        end: When = None,
        by: str = "group",
        confidence: float = 0.9,
        known: Callable[[str], Known] = lambda group: Known(),
        inputs: Sequence[InputReport] = (),
        statements: Statements = Statements(),  # noqa: B008 (frozen)
    ) -> "Study":
        """Study the tables over a window, in groups by a column."""
        records = Records(tables, start, end, by, statements)
        knowns = [records.as_answered(name, known(name)) for name in records.history.groups]
        family = families_of(records.tables, records.history, [one.borrow for one in knowns])
        return cls(records, Analysis(records.history, knowns, family), confidence, inputs)

    def index(self, group: str) -> int:
        """A group's place in the lists."""
        if group not in self.names:
            raise InputError(f"There is no group {group!r}.{did_you_mean(group, self.names)}")
        return self.names.index(group)

    @cached_property
    def groups(self) -> list[GroupMeasures]:
        return _by_group(self.history, self.window, self.analysis.estimates(self.confidence))

    @cached_property
    def assumptions(self) -> list[tuple[Notice, ...]]:
        """With the overruled records and the data warnings that concern the group."""
        by_group = dict(zip(self.names, list_assumptions(self.analysis), strict=True))
        for notice in (*overruled_records(self.records), *self.warnings):
            for name in by_group.keys() & notice.groups:
                by_group[name] += (notice,)
        return list(by_group.values())

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What in the records would bias the result; for the fleet, not by group."""
        return (*self.records.warnings, *unconfirmed_readings(self.inputs))

    @cached_property
    def questions(self) -> tuple[Notice, ...]:
        return open_questions(self.records, self.analysis, self.inputs)

    @cached_property
    def account(self) -> RowAccount:
        return account_for_rows(self.records, self.history, self.inputs)

    @cached_property
    def restoration_split(self) -> list[dict[str, float]]:
        """Hours per restoration by cause; empty where none has finished."""
        split = split_of_restoration(self.history)
        return [
            {cause: float(hours[i]) for cause, hours in split.items() if np.isfinite(hours[i])}
            for i in range(len(self.names))
        ]

    @cached_property
    def life_fits(self) -> list[Ranking]:
        rankings = rank_fits(self.analysis.life_sample, self.confidence)
        unknown, late = self.analysis.lives_of_unknown_age, self.analysis.dated_at_detection
        return [
            ranking.noting(*_notes_on_lives(count, undated))
            for ranking, count, undated in zip(rankings, unknown, late, strict=True)
        ]

    @cached_property
    def repair_fits(self) -> list[Ranking]:
        sample, is_repair = repair_sample(self.history)
        note = message("The log gives no repair times, so these run from detection to restoration.")
        return [
            (ranking if exact else ranking.noting(note))
            if ranking.failures
            else replace(ranking, not_fitted=dict.fromkeys(ranking.not_fitted, NO_REPAIR))
            for ranking, exact in zip(rank_fits(sample, self.confidence), is_repair, strict=True)
        ]

    def fit_distributions(self) -> None:
        """Do now what takes most of a study's time."""
        _ = self.life_fits, self.repair_fits

    @cached_property
    def trends(self) -> list[Trend]:
        return find_trends(self.analysis.recurrence, self.confidence, failure_times(self.analysis))

    @cached_property
    def modes(self) -> list[tuple[Mode, ...]]:
        return rank_modes(self.history, self.tables.events["mode"])

    @cached_property
    def populations(self) -> list[Population]:
        history, analysis = self.history, self.analysis
        found, dispersion, wear_out = analysis.outliers, analysis.dispersion, analysis.wear_out
        outliers: list[list[Outlier]] = [[] for _ in self.names]
        flagged = np.flatnonzero(found.is_outlier)
        for asset in flagged[np.argsort(found.q_value[flagged], kind="stable")]:
            outliers[history.assets.group[asset]].append(
                Outlier(
                    history.assets.name[asset],
                    int(history.failure_counts[asset]),
                    float(found.expected[asset]),
                    float(found.q_value[asset]),
                )
            )
        return [
            Population(
                finite(dispersion.ratio[i]),
                finite(dispersion.p_value[i]),
                tuple(outliers[i]),
                bool(wears_out),
                finite(wear_out.p_value[i]),
            )
            for i, wears_out in enumerate(wear_out.is_significant)
        ]

    @cached_property
    def priors(self) -> list[PriorUpdate | None]:
        priors, reason = self.analysis.priors, self.analysis.no_rate_reason
        before = priors.before.estimates(self.confidence, NO_PRIOR_RATE)
        data = self.analysis.whole_hidden_rate.estimates(self.confidence, reason)
        after = priors.after.estimates(self.confidence, reason)
        return [
            PriorUpdate(
                prior=before.at(i),
                data=data.at(i),
                posterior=after.at(i),
                conflict=bool(priors.conflict[i]),
                weight=float(priors.before.count[i]),
                hours=float(priors.before.hours[i]),
                borrowed=bool(priors.is_borrowed[i]),
            )
            if np.isfinite(priors.before.count[i])
            else None
            for i in range(len(self.names))
        ]

    def series(self, every: str) -> list[list[GroupMeasures]]:
        """For each group, its measures in each month, quarter or year of the window."""
        factor = self.analysis.dispersion.factor
        by_period = []
        for period in periods(self.window, every, self.tables.timezone):
            part = self.history.during(period)
            by_period.append(
                _by_group(part, period, window_measures(part, factor, self.confidence))
            )
        return [list(measures) for measures in zip(*by_period, strict=True)]

    def compare(self, column: str) -> list[tuple[RateRatio, ...]]:
        """For each group, the rate ratios between the values of an asset's column."""
        roster = Roster.of(self.tables)
        column = roster.find_column(column)
        if roster.describes_failures(column):
            raise InputError(f"{column!r} describes failures, not assets; use --by for it.")
        values, value = grouped(roster.labels(column))
        value = np.resize(value, len(self.history.assets.name))
        return compare_rates(self.history, values, value, self.confidence)


def _notes_on_lives(of_unknown_age: float, dated_at_detection: float) -> Iterator[Message]:
    if of_unknown_age:
        yield plural(
            "The first life of {count:count} asset is left out: without in_service its age is "
            "unknown.",
            "The first life of {count:count} assets is left out: without in_service its age is "
            "unknown.",
            of_unknown_age,
        )
    if dated_at_detection:
        yield message("Hidden failures are dated at their detection, which can look like wear-out.")


def _by_group(
    history: History, window: Window, estimates: dict[str, Estimates]
) -> list[GroupMeasures]:
    counts = (history.observed_hours + history.failure_counts > 0, history.failure_counts)
    hours = (history.up_hours, history.operating_hours, history.down_hours, history.planned_hours)
    totals = np.array([history.by_group(amount) for amount in (*counts, *hours)]).T.tolist()
    return [
        GroupMeasures(
            name,
            window,
            int(assets),
            int(failures),
            up,
            operating,
            down,
            planned,
            {key: measure.at(i) for key, measure in estimates.items()},
        )
        for i, (name, (assets, failures, up, operating, down, planned)) in enumerate(
            zip(history.groups, totals, strict=True)
        )
    ]
