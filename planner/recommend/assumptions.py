"""What a recommendation takes for granted, beyond what the estimates do."""

from collections.abc import Iterator

import numpy as np

from estimation.messages import Message, message
from estimation.study.evidence import FleetEvidence
from planner.models.item.inputs import INPUTS
from planner.optimise.uncertain import PARAMETERS
from planner.policy import Rules
from planner.recommend.cases import Cases
from planner.recommend.hidden_rate import Period, PlanningRate

# The one-sided confidence at which the log is said to contradict a stated rate.
CONTRADICTION = 0.975


def model_assumptions(
    evidence: FleetEvidence, cases: Cases, hidden: PlanningRate, period: Period
) -> list[tuple[Message, ...]]:
    """By group."""
    logged, groups = np.nan_to_num(evidence.hidden_rate.value), len(evidence.groups)
    least_logged = evidence.hidden_rate.lower(np.full(groups, CONTRADICTION))
    has_outliers = np.isin(np.arange(groups), evidence.outliers.group)
    is_hopeful = hidden.prior_has_faded & (hidden.source != "policy")

    def of_group(group: int) -> Iterator[Message]:
        rules = cases.rules[group]
        yield from _defaults(cases, group)
        if hidden.wears_out[group]:
            yield _wear_out(
                evidence, group, period.horizon[group], hidden.value[group], logged[group]
            )
        if has_outliers[group]:
            yield message(
                "Assets with far more hidden failures than their peers have their own intervals. "
                "They still count in the group's rate; in a group of their own they would let the "
                "rest be checked less often."
            )
        if is_hopeful[group] and hidden.source[group] == "prior":
            yield message(
                "Review the prior: the log has more hidden failures than it predicts, so it "
                "counts for less with each one."
            )
        elif is_hopeful[group]:
            yield message("The prior is too hopeful for this log, so the plan uses the log alone.")
        if rules.hidden_rate is not None and least_logged[group] > rules.hidden_rate:
            yield message(
                "The log contradicts the policy's hidden_rate: it shows {logged:rate}. The plan "
                "still uses the policy's.",
                logged=logged[group],
            )
        yield from _voting(rules)
        if cases.items.value[PARAMETERS.index("demand_rate"), group] and cases.needs_checks[group]:
            yield from rules.arrangement.demand_assumptions

    return [tuple(of_group(group)) for group in range(groups)]


def _defaults(cases: Cases, group: int) -> Iterator[Message]:
    rules = cases.rules[group]
    unknown = [
        declared.if_default
        for declared, source in zip(INPUTS.values(), cases.sources[:, group], strict=True)
        if declared.if_default and source == "default"
    ]
    if unknown and cases.needs_checks[group]:
        yield message("Neither the log nor the policy says otherwise, so {all:list}.", all=unknown)
    if "target" not in rules.model_fields_set:
        yield message("No target was given, so it is {target:number}.", target=rules.target)


def _wear_out(
    evidence: FleetEvidence, group: int, horizon: float, planned: float, logged: float
) -> Message:
    shape = evidence.ageing.shape[group]
    facts = {
        "shape": shape,
        "horizon": horizon,
        "planned": np.nan_to_num(planned),
        "logged": logged,
    }
    if evidence.ageing.test.is_significant[group]:
        return message(
            "Hidden failures rise with age (Weibull shape {shape:number}), so the plan is for the "
            "assets' ages over the plan's first {horizon:duration}: {planned:rate}, against "
            "{logged:rate} in the log. Plan again before then.",
            **facts,
        )
    return message(
        "Hidden failures may rise with age (Weibull shape {shape:number}), so the plan is for the "
        "assets' ages over the plan's first {horizon:duration}: {planned:rate}, against "
        "{logged:rate} in the log. Plan again before then.",
        **facts,
    )


def _voting(rules: Rules) -> Iterator[Message]:
    if rules.arrangement.channels == 1:
        return
    yield message(
        "Each asset is one channel of a {voting} group, and the unavailability is that of the "
        "group.",
        voting=rules.voting,
    )
    if rules.miss and rules.common_cause:
        yield message(
            "A check misses each channel's failure independently, also after a common cause. If "
            "one fault would be missed in all channels alike, plan them as a safety function."
        )
