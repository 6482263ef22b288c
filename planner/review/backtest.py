"""The method tried on the user's own past: plan at earlier dates, and see what followed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np
import pandas as pd

from estimation.arrays import Floats, ratio
from estimation.errors import InputError
from estimation.forecast.periods import Grid, count_by_period, observed_span
from estimation.history.fleet import Roster
from estimation.history.past_tables import known_at
from estimation.history.timeline import History
from estimation.history.window import local_time
from estimation.messages import message
from estimation.notices import Notice
from estimation.study.evidence import gather_evidence
from estimation.study.results import Study
from estimation.tables import Tables
from estimation.units import DAY, YEAR
from planner.plan import study_for
from planner.policy import Policy
from planner.recommend.counts import allowed_failures, keeps_exceeding
from planner.recommend.hidden_rate import Period, rate_to_plan_for
from planner.recommend.track_record import exceeding_question
from planner.record import Scope

MOST_CUTS = 40


@dataclass(frozen=True)
class Trial:
    """One group at one cut. Hours, and rates per hour."""

    group: str
    cut: datetime  # on the plant's clocks
    bound: float  # on the hidden rate, from what was known then
    exposure_hours: float  # in the horizon that followed
    allowed_failures: int
    failures: float  # hidden ones; a share of those that do not say how they were found
    exceeded: bool


@dataclass(frozen=True)
class Backtest:
    """The trials by group and date."""

    horizon: float
    trials: tuple[Trial, ...]
    questions: tuple[Notice, ...] = ()

    def by_group(self) -> dict[str, "Backtest"]:
        runs = groupby(self.trials, lambda trial: trial.group)
        return {name: Backtest(self.horizon, tuple(own)) for name, own in runs}

    @property
    def exceeded(self) -> int:
        return sum(trial.exceeded for trial in self.trials)

    @property
    def exceeded_share(self) -> float | None:
        return self.exceeded / len(self.trials) if self.trials else None

    @property
    def median_ratio(self) -> float | None:
        """The price of caution: the bound over the rate that followed, where anything failed."""
        ratios = [it.bound * it.exposure_hours / it.failures for it in self.trials if it.failures]
        return float(np.median(ratios)) if ratios else None


def run_backtest(
    tables: Tables,
    policy: Policy,
    scope: Scope,
    progress: Callable[[float], None] = lambda share: None,
) -> Backtest:
    """Cut the log once every `policy.horizon`, counting back from its end.

    A trial is exceeded if the failures that followed are above the 90 % point of the count that
    the bound allows.
    """
    whole = study_for(tables, policy, scope)
    grid = _horizons(whole, policy.horizon)
    followed = count_by_period(whole.history, whole.analysis.detection, grid)
    began, trials = observed_span(whole.history)[0], []
    for column in range(grid.periods):
        progress(column / grid.periods)
        cut = whole.window.start + timedelta(hours=grid.edges[0, column])
        known = known_at(tables, cut)
        named = known_at(whole.tables, cut) if whole.records.prepared.renames else known
        bound = _bounds_at(cut, known, policy, scope, whole.names)
        share = _share_of_known_assets(whole.history, named, *grid.edges[0, column : column + 2])
        hours, failures = followed.hours[:, column] * share, followed.count[:, column]
        has_past = grid.edges[:, column] - began >= _least_past(whole.history, policy.horizon) - DAY
        allowed = allowed_failures(np.nan_to_num(bound) * hours)
        trials += [
            Trial(
                group=whole.names[group],
                cut=local_time(cut, tables.timezone),
                bound=float(bound[group]),
                exposure_hours=float(hours[group]),
                allowed_failures=int(allowed[group]),
                failures=float(failures[group]),
                exceeded=bool(failures[group] > allowed[group]),
            )
            for group in np.flatnonzero((bound > 0) & (hours > 0) & has_past)
        ]
    place = {name: number for number, name in enumerate(whole.names)}
    trials.sort(key=lambda trial: place[trial.group])
    found = Backtest(policy.horizon, tuple(trials))
    return replace(found, questions=_questions(found, policy))


def _least_past(history: History, horizon: float) -> float:
    """The records that a trial needs: one horizon, but no more than a year or half of the log."""
    return min(horizon, YEAR, history.shown[1] / 2)


def _horizons(whole: Study, horizon: float) -> Grid:
    history = whole.history
    if history.shares_assets:
        raise InputError(
            message("A backtest needs groups of assets; this --by column describes failures.")
        )
    length = history.shown[1]
    cuts = min(int((length - _least_past(history, horizon)) / horizon + 1e-3), MOST_CUTS)
    if cuts < 1:
        raise InputError(
            message(
                "The log spans {length:duration}, which is too short to look "
                "{horizon:duration} ahead from an earlier date. Give a shorter --horizon.",
                length=length,
                horizon=horizon,
            )
        )
    first, step, last = np.outer(
        [length - cuts * horizon, horizon, length], np.ones(len(whole.names))
    )
    return Grid(origin=first, length=step, start=first, stop=last, periods=cuts)


def _bounds_at(
    cut: datetime, known: Tables, policy: Policy, scope: Scope, names: Sequence[str]
) -> Floats:
    """By group: the bound on the failures that a log can show. NaN where there was no plan."""
    if not len(known.events) + len(known.checks) and (scope.start is None or not len(known.assets)):
        return np.full(len(names), np.nan)
    end = local_time(cut, known.timezone)
    # A confirmation changes no estimate, and may name a group that had no record yet.
    unconfirmed = policy.model_copy(update={"confirm": ()})
    evidence = gather_evidence(study_for(known, unconfirmed, replace(scope, end=end)))
    rules = [policy.rules(name) for name in evidence.groups]
    rate = rate_to_plan_for(evidence, rules, Period(0.0, np.full(len(rules), policy.horizon)))
    on_estimates = [isinstance(one.confidence, str) for one in rules]
    planned = np.where(on_estimates, rate.value, rate.bound) * rate.share_seen
    by_name = dict(zip(evidence.groups, planned, strict=True))
    return np.array([by_name.get(name, np.nan) for name in names])


def _share_of_known_assets(history: History, known: Tables, start: float, end: float) -> Floats:
    """By group: the part of the service in a horizon that a plan at its start knew of.

    Without a register, an asset is unknown until its first record. Its failures still count
    against the plan, whose bound was made from such first failures too.
    """
    everyone = np.arange(len(history.assets.name))
    hours = history.hours_observed(everyone, *np.outer([start, end], np.ones(len(everyone))))
    is_known = pd.Index(history.assets.name).isin(Roster.of(known).names)
    return ratio(history.by_group(hours * is_known), history.by_group(hours), 0.0)


def _questions(found: Backtest, policy: Policy) -> tuple[Notice, ...]:
    worst_rates = {
        name: max(it.failures / it.exposure_hours for it in own.trials if it.exceeded)
        for name, own in found.by_group().items()
        if keeps_exceeding(np.array(own.exceeded), np.array(len(own.trials)))
        and policy.rules(name).hidden_rate is None
    }
    return tuple(exceeding_question(worst_rates, policy))
