"""What is to be planned: each cohort of assets, with its model's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from estimation.study.evidence import FleetEvidence
from planner.optimise.uncertain import HIDDEN, PARAMETERS, UncertainItems
from planner.policy import Policy, Rules
from planner.recommend.approved import MARGIN, Approved, are_lengthened
from planner.recommend.bypasses import bypasses_to_allow_for
from planner.recommend.cohorts import form_cohorts
from planner.recommend.hidden_rate import Period, PlanningRate, rate_to_plan_for, rates_of_outliers
from planner.recommend.inputs import model_inputs
from planner.recommend.stated import plans_on_estimates, stated


@dataclass(frozen=True, eq=False)
class Cases:
    """A case gets an interval. The groups come first, so that a group's number is its case's.

    Outliers follow them, and then the assets with an interval in force or a target of their own,
    since all intervals are searched for at once.
    """

    # By group.
    names: tuple[str, ...]
    hidden: PlanningRate
    period: Period
    of_asset: Indices  # by asset: its case
    # By case.
    group: Indices
    rules: tuple[Rules, ...]
    assets: Floats  # in service; a group's count leaves out the assets of its other cases
    items: UncertainItems
    sources: np.ndarray  # shaped as `items.value`
    exposure: Floats  # as in `PlanningRate`
    bypass_share: Floats  # of one asset's time
    has_own_target: Flags  # in the register, or in its group's table
    is_outlier: Flags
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

    @property
    def margin(self) -> Floats:
        """By case: the factor on the hidden rate's bound at which a longer interval must hold."""
        usual = np.where(self.current_source == "approved plan", MARGIN, 1.0)
        stated = self.stated("margin")
        return np.where(self.current > 0, np.where(np.isnan(stated), usual, stated), 1.0)

    def bound_with_margin(self, case: Indices, hours: Floats) -> Floats:
        """The bound on unavailability that these intervals are judged by before they are chosen."""
        factor = np.where(are_lengthened(self.current[case], hours), self.margin[case], 1.0)
        return self.items.take(case).with_hidden_bound_times(factor).bound(hours)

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
            bypass_share=self.bypass_share[rows],
            has_own_target=self.has_own_target[rows],
            is_outlier=self.is_outlier[rows],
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
    evidence: FleetEvidence,
    policy: Policy,
    period: Period,
    approved: Approved,
    worst_common_cause: Floats,
) -> Cases:
    """Every case has its group's inputs, but that an outlier has its own hidden rate."""
    rules, groups = [policy.rules(name) for name in evidence.groups], len(evidence.groups)
    is_self_revealing = _is_self_revealing(evidence, rules)
    cohorts = form_cohorts(evidence, rules, approved, is_self_revealing)
    terms, group = cohorts.terms, cohorts.terms.group
    is_outlier = np.isin(np.arange(len(group)), cohorts.of_asset[evidence.outliers.asset])

    hidden = rate_to_plan_for(evidence, rules, period)
    inputs = model_inputs(evidence, rules, hidden)
    value = np.array([inputs[name].value for name in PARAMETERS])[:, group]
    bound = np.array([inputs[name].bound for name in PARAMETERS])[:, group]
    sources = np.array([inputs[name].source for name in PARAMETERS], object)[:, group]
    own_value, own_bound = rates_of_outliers(evidence, rules, hidden)
    value[HIDDEN, is_outlier], bound[HIDDEN, is_outlier] = np.nan_to_num([own_value, own_bound])
    sources[HIDDEN, is_outlier] = "log"
    has_bound, failed_every_check = np.isfinite(hidden.bound)[group], np.zeros(len(group), bool)
    has_bound[is_outlier] = np.isfinite(own_bound)
    failed_every_check[is_outlier] = evidence.outliers.failed_every_check

    on_estimates = plans_on_estimates(rules)[group]
    # An estimate of 0 says nothing without its bound.
    says_nothing = on_estimates & (value[HIDDEN] == 0)
    arrangements = [one.arrangement for one in rules]
    # An asset with an interval of its own is not checked in turn with others.
    arrangements += [replace(arrangements[of], staggered=False) for of in group[groups:]]
    bypass_share, bypassed = bypasses_to_allow_for(evidence, rules)
    in_own_table = np.array([policy.has_own_target(name) for name in evidence.groups])
    return Cases(
        names=evidence.groups,
        hidden=hidden,
        period=period,
        of_asset=cohorts.of_asset,
        group=group,
        rules=tuple(
            rules[of].model_copy(update={"target": target}) if target > 0 else rules[of]
            for of, target in zip(group.tolist(), terms.target.tolist(), strict=True)
        ),
        assets=cohorts.assets,
        items=UncertainItems(
            value=value,
            worst=np.where(on_estimates, value, bound),
            rates_move_together=_is_count_split(evidence)[group],
            arrangements=tuple(arrangements),
            bypassed=bypassed.take(group),
            worst_common_cause=np.where(on_estimates, np.nan, worst_common_cause[group]),
        ),
        sources=sources,
        exposure=np.where(is_outlier, np.nan, hidden.exposure[group]),
        bypass_share=bypass_share[group],
        has_own_target=in_own_table[group] | (terms.target > 0),
        is_outlier=is_outlier,
        has_data=has_bound & ~says_nothing,
        failed_every_check=failed_every_check,
        is_self_revealing=is_self_revealing[group] & ~is_outlier,
        current=terms.current,
        current_source=terms.current_source,
        is_on_trial=terms.is_on_trial,
    )


def _is_count_split(evidence: FleetEvidence) -> Flags:
    """The hidden and the evident rate are shares of one count of failures of unstated origin."""
    return (evidence.failures.unstated > 0) & (evidence.failures.hidden_share < 1)


def _is_self_revealing(evidence: FleetEvidence, rules: Sequence[Rules]) -> Flags:
    """The policy states a hidden rate of 0, or a hidden share of 0 that the log bears out."""
    failures, stated_rate = evidence.failures, stated(rules, "hidden_rate")
    none_is_hidden = (failures.hidden_share == 0) & (failures.shown_hidden == 0)
    return np.asarray(np.where(np.isnan(stated_rate), none_is_hidden, stated_rate == 0))
