"""What is to be planned: each group, and each outlying asset, with its model's inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, Indices, total
from estimation.history.timeline import FoundBy
from estimation.measures.evidence import Evidence
from estimation.measures.restoration import active_maintenance_times, restoration_times
from estimation.study.analysis import Analysis
from planner.optimise.uncertain import EVIDENT, HIDDEN, PARAMETERS, UncertainItems
from planner.policy import Rules
from planner.recommend.hidden_rate import HiddenRates, stated

# Calendar months differ in length, and checks slip by a few days.
SAME_INTERVAL = 0.05


@dataclass(frozen=True, eq=False)
class Cases:
    """The groups in the study's order, followed by the assets of `hidden.outliers`."""

    group: Indices
    rules: tuple[Rules, ...]
    assets: Floats  # in service; a group's count leaves out its outliers
    items: UncertainItems
    sources: np.ndarray  # shaped as `items.value`
    hidden: HiddenRates
    has_data: Flags
    is_self_revealing: Flags
    current: Floats  # hours; NaN if unknown
    current_source: np.ndarray

    @property
    def needs_checks(self) -> Flags:
        return self.has_data & ~self.is_self_revealing

    def stated(self, key: str) -> Floats:
        return stated(self.rules, key)


def gather_cases(
    analysis: Analysis, rules: Sequence[Rules], hidden: HiddenRates, approved: Mapping[str, float]
) -> Cases:
    """Take each input from the policy, else from the log, else as 0."""
    history, groups = analysis.history, analysis.groups
    confidence = stated(rules, "confidence")
    level = np.nan_to_num(confidence, nan=0.5)
    false_alarm, check_time = analysis.checks
    logged: dict[str, tuple[Evidence, ...]] = {
        "evident_rate": (analysis.evident_rate,),
        "demand_rate": (analysis.rates.demand,),
        "false_alarm": (false_alarm,),
        "check_time": (check_time,),
        "restore_time": (
            restoration_times(history, from_detection=True),
            active_maintenance_times(history),
        ),
    }
    value, worst = np.zeros((2, len(PARAMETERS), groups))
    sources = np.full(value.shape, "default", object)
    for row, name in enumerate(PARAMETERS):
        for evidence in reversed(logged.get(name, ())):
            # Demands expose failures, so few of them is the bad side.
            bound = evidence.lower(level) if name == "demand_rate" else evidence.upper(level)
            known = np.isfinite(evidence.value + bound)
            value[row, known], worst[row, known], sources[row, known] = (
                evidence.value[known],
                bound[known],
                "log",
            )
        given = stated(rules, name)
        known = ~np.isnan(given)
        value[row, known], worst[row, known], sources[row, known] = (
            given[known],
            given[known],
            "policy",
        )

    # With no failure at all, the hidden rate's bound already covers its share of every kind.
    share = analysis.stated("hidden_share")
    is_unseen = (history.by_group(history.failure_counts) == 0) & (sources[EVIDENT] == "log")
    worst[EVIDENT] *= np.where(is_unseen, 1 - share, 1)

    group = np.append(np.arange(groups), history.assets.group[hidden.outliers])
    value, worst, sources = value[:, group], worst[:, group], sources[:, group]
    value[HIDDEN], worst[HIDDEN] = np.nan_to_num([hidden.value, hidden.bound])
    sources[HIDDEN] = hidden.source
    is_split = (analysis.found_by(FoundBy.UNSTATED) > 0) & (share < 1)
    shows_hidden = analysis.found_by(FoundBy.CHECK, FoundBy.DEMAND) > 0
    given = stated(rules, "hidden_rate")
    is_self_revealing = (given == 0) | (np.isnan(given) & (share == 0) & ~shows_hidden)
    in_service = history.by_group(history.in_service_at_end)
    current, current_source = _current_intervals(analysis, rules, approved)
    return Cases(
        group=group,
        rules=tuple(rules[i] for i in group.tolist()),
        assets=np.append(
            in_service - total(group[groups:], 1.0, groups), np.ones(len(group) - groups)
        ),
        items=UncertainItems(
            value,
            np.where(np.isnan(confidence[group]), value, worst),
            is_split[group],
            tuple(np.array([one.arrangement for one in rules], object)[group]),
        ),
        sources=sources,
        hidden=hidden,
        # An estimate of 0 says nothing without its bound.
        has_data=np.isfinite(hidden.bound) & ~(np.isnan(confidence[group]) & (hidden.value == 0)),
        is_self_revealing=np.append(is_self_revealing, np.zeros(len(group) - groups, bool)),
        current=current[group],
        current_source=current_source[group],
    )


def _current_intervals(
    analysis: Analysis, rules: Sequence[Rules], approved: Mapping[str, float]
) -> tuple[Floats, np.ndarray]:
    """The approved plan's interval, else the policy's, else the usual one in the check log."""
    logged = analysis.checking.logged_interval.copy()
    for group, one in enumerate(rules):
        near = [
            hours
            for hours in one.allowed_intervals
            if abs(logged[group] / hours - 1) < SAME_INTERVAL
        ]
        logged[group] = near[0] if near else logged[group]
    choices = {
        "approved plan": np.array([approved.get(name) for name in analysis.history.groups], float),
        "policy": stated(rules, "current_interval"),
        "check log": logged,
    }
    known = [~np.isnan(hours) for hours in choices.values()]
    return np.select(known, list(choices.values()), np.nan), np.select(known, list(choices), "")
