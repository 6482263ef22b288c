"""What is to be planned: each group, and each outlying asset, with its model's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices, total
from estimation.study.evidence import FleetEvidence
from planner.optimise.uncertain import HIDDEN, PARAMETERS, UncertainItems
from planner.policy import Rules
from planner.recommend.approved import Approved, last_logged_day
from planner.recommend.hidden_rate import Period, PlanningRate, rate_to_plan_for, rates_of_outliers
from planner.recommend.inputs import model_inputs
from planner.recommend.stated import plans_on_estimates, stated

# Calendar months differ in length, and checks slip by a few days.
SAME_INTERVAL = 0.05


@dataclass(frozen=True, eq=False)
class Cases:
    """A case gets an interval. The groups come first, so that a group's number is its case's.

    The outliers follow them, since all intervals are searched for at once.
    """

    # By group.
    names: tuple[str, ...]
    hidden: PlanningRate
    period: Period
    # By case.
    group: Indices
    rules: tuple[Rules, ...]
    assets: Floats  # in service; a group's count leaves out its outliers
    items: UncertainItems
    sources: np.ndarray  # shaped as `items.value`
    exposure: Floats  # as in `PlanningRate`
    has_data: Flags
    failed_every_check: Flags  # an outlier whose bound is only a stand-in
    is_self_revealing: Flags
    current: Floats  # hours; NaN if unknown
    current_source: np.ndarray
    is_on_trial: Flags  # its approved interval may not grow yet

    @property
    def needs_checks(self) -> Flags:
        return self.has_data & ~self.is_self_revealing

    @property
    def group_rules(self) -> tuple[Rules, ...]:
        return self.rules[: len(self.names)]

    @property
    def rests_on_yearly_counts(self) -> Flags:
        """By group: it is checked, and its rate comes neither from the policy nor from ages."""
        is_logged = ~np.isin(self.hidden.drift_cause, ("stated", "wear_out"))
        return self.needs_checks[: len(self.names)] & is_logged

    def stated(self, key: str) -> Floats:
        return stated(self.rules, key)

    def take(self, rows: Indices) -> "Cases":
        """These cases, which may repeat."""
        return replace(
            self,
            group=self.group[rows],
            rules=tuple(self.rules[row] for row in rows),
            assets=self.assets[rows],
            items=self.items.take(rows),
            sources=self.sources[:, rows],
            exposure=self.exposure[rows],
            has_data=self.has_data[rows],
            failed_every_check=self.failed_every_check[rows],
            is_self_revealing=self.is_self_revealing[rows],
            current=self.current[rows],
            current_source=self.current_source[rows],
            is_on_trial=self.is_on_trial[rows],
        )

    def never_checked(self, rows: Indices) -> UncertainItems:
        """These cases as if no checks were made: none takes time, and no failure is hidden."""
        items = self.items.take(rows)
        for parameter in ("hidden_rate", "check_time", "false_alarm"):
            items = items.scaled(parameter, np.zeros(len(rows)))
        return items


def gather_cases(
    evidence: FleetEvidence, rules: Sequence[Rules], period: Period, approved: Approved
) -> Cases:
    """An outlier has its group's rules and inputs, and its own hidden rate."""
    groups, outliers = len(evidence.groups), evidence.outliers
    group = np.append(np.arange(groups), outliers.group)
    is_outlier = np.arange(len(group)) >= groups

    hidden = rate_to_plan_for(evidence, rules, period)
    inputs = model_inputs(evidence, rules, hidden)
    value = np.array([inputs[name].value for name in PARAMETERS])[:, group]
    bound = np.array([inputs[name].bound for name in PARAMETERS])[:, group]
    sources = np.array([inputs[name].source for name in PARAMETERS], object)[:, group]
    own_value, own_bound = rates_of_outliers(evidence, rules, hidden)
    value[HIDDEN, is_outlier], bound[HIDDEN, is_outlier] = np.nan_to_num([own_value, own_bound])
    sources[HIDDEN, is_outlier] = "log"

    on_estimates = plans_on_estimates(rules)[group]
    has_bound = np.isfinite(np.append(hidden.bound, own_bound))
    # An estimate of 0 says nothing without its bound.
    says_nothing = on_estimates & (value[HIDDEN] == 0)
    ordinary_assets = evidence.assets_in_service - total(outliers.group, 1.0, groups)
    current, current_source = _current_intervals(evidence, rules, approved)
    log_ends = last_logged_day(evidence.window, evidence.timezone)
    on_trial = [name for name, one in approved.groups.items() if one.is_on_trial(log_ends)]
    return Cases(
        names=evidence.groups,
        hidden=hidden,
        period=period,
        group=group,
        rules=tuple(rules[i] for i in group.tolist()),
        assets=np.where(is_outlier, 1.0, ordinary_assets[group]),
        items=UncertainItems(
            value=value,
            worst=np.where(on_estimates, value, bound),
            rates_move_together=_is_count_split(evidence)[group],
            arrangements=tuple(np.array([one.arrangement for one in rules], object)[group]),
        ),
        sources=sources,
        exposure=np.where(is_outlier, np.nan, hidden.exposure[group]),
        has_data=has_bound & ~says_nothing,
        failed_every_check=np.append(np.zeros(groups, bool), outliers.failed_every_check),
        is_self_revealing=_is_self_revealing(evidence, rules)[group] & ~is_outlier,
        current=current[group],
        current_source=current_source[group],
        is_on_trial=np.isin(np.array(evidence.groups, object), on_trial)[group] & ~is_outlier,
    )


def _is_count_split(evidence: FleetEvidence) -> Flags:
    """The hidden and the evident rate are shares of one count of failures of unstated origin."""
    return (evidence.failures.unstated > 0) & (evidence.failures.hidden_share < 1)


def _is_self_revealing(evidence: FleetEvidence, rules: Sequence[Rules]) -> Flags:
    """The policy states a hidden rate of 0, or a hidden share of 0 that the log bears out."""
    failures, stated_rate = evidence.failures, stated(rules, "hidden_rate")
    none_is_hidden = (failures.hidden_share == 0) & (failures.shown_hidden == 0)
    return np.asarray(np.where(np.isnan(stated_rate), none_is_hidden, stated_rate == 0))


def _current_intervals(
    evidence: FleetEvidence, rules: Sequence[Rules], approved: Approved
) -> tuple[Floats, np.ndarray]:
    """The approved plan's interval, else the policy's, the register's or the check log's."""
    choices = {
        "approved plan": np.array([approved.hours_of(name) for name in evidence.groups], float),
        "policy": stated(rules, "current_interval"),
        "register": evidence.listed_interval,
        "check log": np.array(list(map(_as_allowed, evidence.logged_interval, rules))),
    }
    known = [~np.isnan(hours) for hours in choices.values()]
    return np.select(known, list(choices.values()), np.nan), np.select(known, list(choices), "")


def _as_allowed(logged: float, rules: Rules) -> float:
    """A logged interval that is nearly an allowed one is meant to be that one."""
    near = (hours for hours in rules.allowed_intervals if abs(logged / hours - 1) < SAME_INTERVAL)
    return next(near, logged)
