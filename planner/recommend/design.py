"""The log held against the hidden rate that the design assumed."""

from collections.abc import Sequence

import numpy as np

from estimation.measures.evidence import finite
from estimation.messages import Message, message
from estimation.study.evidence import FleetEvidence
from planner.policy import Rules
from planner.recommend.hidden_rate import PlanningRate
from planner.recommend.result import DesignCheck, DesignVerdict
from planner.recommend.stated import one_sided_confidence


def design_checks(
    evidence: FleetEvidence, rules: Sequence[Rules], hidden: PlanningRate
) -> list[DesignCheck | None]:
    """By group: the design is `exceeded` if the rate's lower bound is above it, `confirmed` if
    its upper bound is not, and else `undecided`. Both bounds are one-sided, from the log alone.

    A forecast or wear-out that puts the coming rate above the design leaves it undecided at best.
    """
    logged, confidence = evidence.hidden_rate, one_sided_confidence(rules)
    lower, upper = (
        bound / hidden.share_seen for bound in (logged.lower(confidence), logged.upper(confidence))
    )
    coming = np.where(hidden.follows_forecast | hidden.wears_out, hidden.bound, 0)

    def check(group: int, design_rate: float) -> DesignCheck:
        verdict: DesignVerdict = "undecided"
        if lower[group] > design_rate or evidence.failed_every_check[group]:
            verdict = "exceeded"
        elif upper[group] <= design_rate and coming[group] <= design_rate:
            verdict = "confirmed"
        expected = design_rate * hidden.share_seen[group] * logged.hours[group]
        failures = float(logged.count[group])
        return DesignCheck(
            rate=design_rate,
            verdict=verdict,
            failures=failures,
            expected_failures=float(expected),
            lower=finite(lower[group]),
            upper=finite(upper[group]),
            reason=_reason(verdict, design_rate, failures, expected),
        )

    return [check(n, one.design_rate) if one.design_rate else None for n, one in enumerate(rules)]


def _reason(verdict: DesignVerdict, rate: float, failures: float, expected: float) -> Message:
    facts = {"rate": rate, "failures": failures, "expected": expected}
    return {
        "exceeded": message(
            "The equipment is worse than its design rate of {rate:rate}. Hidden failures: "
            "{failures:number}, where the design expects {expected:number}.",
            **facts,
        ),
        "confirmed": message(
            "The log confirms the design rate of {rate:rate}. Hidden failures: "
            "{failures:number}, where the design expects {expected:number}.",
            **facts,
        ),
        "undecided": message(
            "The log neither confirms nor refutes the design rate of {rate:rate}. Hidden "
            "failures: {failures:number}, where the design expects {expected:number}.",
            **facts,
        ),
    }[verdict]
