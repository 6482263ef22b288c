"""A group's interval as steps that an auditor can follow by hand, from the records onwards."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from checkplan.reports.text.basis import SOURCE_WORDS, input_label
from checkplan.reports.text.figures import (
    as_day,
    as_input,
    as_number,
    as_rate,
    in_one_style,
)
from checkplan.reports.text.plan import Grid, group_reason
from estimation.messages import Message, Words, message, paragraph, plural
from estimation.study.results import GroupMeasures
from estimation.units import YEAR
from planner.approval_state import LoggedRate
from planner.audit_formulas import chi_square_bound, first_order_terms
from planner.policy import Rules
from planner.recommend.result import BYPASS_TIME, Outlook, Recommendation
from planner.record import PlanRecord

# An input that the formulas use is named with its symbol.
_WITH_SYMBOL = {
    "hidden_rate": message("Hidden failures, λ"),
    "evident_rate": message("Failures that show themselves, e"),
    "detected_rate": message("Failures that diagnostics find, counted with e"),
    "safe_rate": message("Spurious trips"),
    "demand_rate": message("Real demands, δ"),
    "miss": message("Chance that a check misses a failure, β"),
    "false_alarm": message("Chance of a false alarm, α"),
    "check_time": message("Time out of service for a check, d"),
    "restore_time": message("Time to restore, m"),
    BYPASS_TIME: message("Time in bypass in a year, b"),
}
_TERMS = {
    "hidden": (message("Failed, until a check finds it"), "λ · τ / 2"),
    "missed": (message("Failed, until a check finds it"), "λ · τ · (1 + β) / (2 · (1 − β))"),
    "demanded": (
        message("Failed, until a check or a demand finds it"),
        "λ / δ · [1 − (1 − β) · (1 − q) / (δ · τ · (1 − β · q))],  q = exp(−δ · τ)",
    ),
    "checks": (message("Out of service for checks"), "d / τ"),
    "restoration": (message("Being restored"), "(λ + e) · m"),
    "bypasses": (message("Bypassed"), "b / 8760"),
    "false_alarms": (message("Out after a false alarm"), "α · m / τ"),
}


@dataclass(frozen=True)
class Step:
    name: Message
    words: Words
    table: Grid = ((), ())


def justification(plan: PlanRecord, at: int) -> list[Step]:
    """For the plan's group number `at`. A plan from an older store lacks the step of the bound."""
    one = plan.recommendations[at]
    steps = [Step(message("Records counted"), _records(plan.study.groups[at]))]
    if one.interval_hours and one.inputs and plan.policy:
        rules = plan.policy.rules(one.group)
        logged = plan.logged_rates[at] if plan.logged_rates else None
        steps += _rate_steps(one, logged)
        steps += [_inputs(one), _unavailability(one, rules)]
    return [*steps, Step(message("Interval"), group_reason(one))]


def _records(measures: GroupMeasures) -> Message:
    return message(
        "{assets} had {failures} in {years:number} asset-years of up time.",
        assets=plural("{count:count} asset", "{count:count} assets", measures.assets),
        failures=plural("{count:count} failure", "{count:count} failures", measures.failures),
        years=measures.up_hours / YEAR,
    )


def _rate_steps(one: Recommendation, logged: LoggedRate | None) -> Iterator[Step]:
    planned, name = one.inputs["hidden_rate"], message("Rate to plan for")
    if planned.source == "policy":
        stated = message("The policy states a hidden rate of {rate:rate}.", rate=planned.value)
        yield Step(name, stated)
        return
    from_log = None
    if logged and logged.hours and logged.failures is not None:
        words, from_log = _logged_rate(logged, one.confidence)
        yield Step(message("Hidden rate in the log"), words)
    to_plan_for = planned.bound if one.confidence else planned.value
    if from_log and math.isclose(to_plan_for, from_log, rel_tol=1e-6):
        return
    sentences = list(_adjustments(one))
    if from_log:
        sentences.append(
            message(
                "So the plan is for {logged:rate} × {factor:number} = {rate:rate}.",
                logged=from_log,
                factor=to_plan_for / from_log,
                rate=to_plan_for,
            )
        )
    else:
        sentences.append(message("The plan is for {rate:rate}.", rate=to_plan_for))
    yield Step(name, paragraph(sentences), _periods(one.checks.forecast if one.checks else None))


def _logged_rate(logged: LoggedRate, confidence: float | None) -> tuple[Message, float]:
    """The estimate and its bound in words, and whichever of them the plan starts from."""
    failures, hours, spread = logged.failures or 0.0, logged.hours or 0.0, logged.dispersion or 1.0
    facts = {"failures": failures, "years": hours / YEAR}
    sentences = [
        message(
            "Of these, r = {failures:number} count as hidden, in T = {years:number} asset-years in "
            "which they could have been found. The estimate is r / T = {rate:rate}.",
            rate=failures / hours,
            **facts,
        )
        if failures
        else message(
            "No hidden failure was found in T = {years:number} asset-years, so r = 0 and there is "
            "only a bound.",
            **facts,
        )
    ]
    if confidence is None:
        return paragraph(sentences), failures / hours
    if round(spread, 2) > 1:
        sentences.append(
            message(
                "The assets differ more than chance allows, so r and T are both divided by "
                "{spread:number}.",
                spread=spread,
            )
        )
    bound = chi_square_bound(failures / spread, hours / spread, confidence)
    sentences.append(
        message(
            "At {confidence:share} confidence the rate is at most χ²(2r + 2) / 2T = "
            "{quantile:number} / {twice:number} = {rate:rate}; χ² has {degrees:number} degrees of "
            "freedom (GOST R 27.010, 6.2.4).",
            confidence=confidence,
            quantile=bound.quantile,
            twice=2 * hours / spread / YEAR,
            rate=bound.rate,
            degrees=bound.degrees,
        )
    )
    return paragraph(sentences), bound.rate


def _adjustments(one: Recommendation) -> Iterator[Message]:
    forecast = one.checks.forecast if one.checks else None
    if one.inputs["hidden_rate"].source == "prior":
        yield message("A prior is added to the log; the assumptions give its weight.")
    if one.common_cause:
        yield message("Failures that came together count for less than independent ones.")
    if forecast and forecast.applied:
        yield forecast.reason
    if one.model and "wear-out" in (one.model.name or ""):
        yield message("Failures rise with age, so the rate is that of the assets' coming ages.")
    if forecast and forecast.share_seen < 1:
        yield message(
            "Checks and logged overhauls show only {share:share} of the hidden failures, so the "
            "rate is divided by that.",
            share=forecast.share_seen,
        )


def _periods(outlook: Outlook | None) -> Grid:
    header = [
        message("From"),
        message("To"),
        message("Hidden failures"),
        message("Asset-years"),
        message("Rate"),
    ]
    return header, [
        [
            as_day(it.start),
            as_day(it.end),
            as_number(it.failures),
            as_number(it.exposure_hours / YEAR),
            as_rate(it.failures / it.exposure_hours if it.exposure_hours else None),
        ]
        for it in (outlook.periods if outlook and outlook.applied else ())
    ]


def _inputs(one: Recommendation) -> Step:
    header = [message("Input"), message("Estimate"), message("Cautious value"), message("Source")]
    rows = [
        [
            _WITH_SYMBOL.get(key) or input_label(key),
            as_input(key, it.value or None),
            as_input(key, it.bound),
            SOURCE_WORDS[it.source],
        ]
        for key, it in one.inputs.items()
        if it.value or it.bound
    ]
    return Step(message("Inputs"), message("An input that is not listed is 0."), (header, rows))


def _unavailability(one: Recommendation, rules: Rules) -> Step:
    name, facts = message("Unavailability"), {"every": one.interval_hours, "target": one.target}
    exact = message(
        "The exact model, with the uncertainty of every input, gives at most {bound:number}, "
        "against a target of {target:number}.",
        bound=one.bound,
        **facts,
    )
    terms = first_order_terms(one, rules)
    if not terms:
        how = message(
            "With voting or partial tests no short formula is near enough. The Calculator, or "
            "'checkplan interval', works it out from these inputs and the policy's."
        )
        return Step(name, paragraph([exact, how]))
    total = sum(terms.values())
    by_hand = message(
        "With checks every τ = {every:duration}, the cautious λ and the other estimates, the parts "
        "below add up to x = {total:number}, and x / (1 + x) = {share:number}. A year is 8,760 h.",
        total=total,
        share=total / (1 + total),
        **facts,
    )
    header = [message("Time down"), message("Formula"), message("Part")]
    parts = in_one_style(list(terms.values()))
    rows = [[*_TERMS[key], part] for key, part in zip(terms, parts, strict=True)]
    return Step(name, paragraph([by_hand, exact]), (header, rows))
