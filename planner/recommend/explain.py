"""A recommendation's reason and assumptions, in a sentence or two."""

import numpy as np

from estimation.study.analysis import Analysis
from estimation.units import (
    YEAR,
    counted,
    format_duration,
    format_number,
    format_rate,
    format_share,
)
from planner.optimise.uncertain import HIDDEN, PARAMETERS
from planner.recommend.cases import Cases
from planner.recommend.choice import Choice
from planner.recommend.result import FleetChange, FunctionResult, Status, Totals
from planner.recommend.sharing import BUDGET

_IF_UNKNOWN = {
    "miss": "checks miss nothing",
    "check_time": "checks take the item out for no time",
    "false_alarm": "checks raise no false alarm",
    "restore_time": "restoration takes no time",
    "demand_rate": "no demand exposes a failure",
}


def explain(cases: Cases, choice: Choice, case: int, status: Status, bound: float) -> str:
    """Why this interval."""
    rules, limit = cases.rules[case], choice.limit[case]
    every = format_duration(choice.interval[case])
    level = (
        "on the estimates"
        if isinstance(rules.confidence, str)
        else f"at {format_share(rules.confidence)} confidence"
    )
    target, gives = f"target of {format_number(rules.target)}", f"gives {format_number(bound)}"
    growth = (
        f"the interval may grow only {format_number(rules.max_growth)}-fold from the current "
        f"{format_duration(np.nan_to_num(cases.current[case]))} in one review"
    )
    shared_by = choice.shared_by[case]
    if shared_by and shared_by != BUDGET:
        if status == "infeasible":
            return (
                f"The target of {shared_by}, or this group's own, cannot be met {level}. A check "
                f"every {every} {gives}."
            )
        return (
            f"A check every {every} is this group's part of the cheapest set of intervals that "
            f"meets the target of {shared_by} {level}."
        )
    if np.isnan(limit):
        return f"No interval meets the {target} {level}; a check every {every} {gives}" + (
            "." if shared_by else ", the least that the policy permits."
        )
    if np.isfinite(limit):
        holds = f"The {target} holds {level} up to {format_duration(limit)}"
    elif rules.overhaul:
        holds = f"The {target} holds {level} with the overhauls alone"
    elif cases.items.worst[PARAMETERS.index("demand_rate"), case] > 0:
        holds = (
            f"The {target} holds {level} at any long interval, since demands expose failures soon "
            "enough"
        )
    else:
        holds = f"The {target} holds {level} at any long interval"
    if shared_by:
        share = f"the least weighted unavailability within the budget has a check every {every}"
        return (
            f"{holds}, but {share}, which {gives}."
            if status == "infeasible"
            else f"{holds}; {share}."
        )
    if status == "infeasible":
        is_held_back = choice.is_growth_limited[case] and choice.interval[case] < limit
        barrier = growth if is_held_back else "the policy permits no interval that meets it"
        return f"{holds}, but {barrier}. The best is {every}, which {gives}."
    if choice.is_cheapest[case]:
        return f"{holds}; {every} is cheapest once down time is paid for."
    if status == "capped":
        cap = growth if choice.is_growth_limited[case] else f"the policy permits at most {every}"
        return f"{holds}, but {cap}."
    return (
        f"{holds}; {every} is the longest allowed interval within that."
        if rules.allowed_intervals
        else f"{holds}."
    )


def explain_extra_service(hours: float, interval: float, assets: int) -> str:
    """What more evidence would buy."""
    wait = f" ({format_duration(hours / assets)} for these assets)" if assets else ""
    return (
        f"Uncertainty is what binds: {format_number(hours / YEAR)} more asset-years without a "
        f"hidden failure{wait} would meet the target at {format_duration(interval)}."
    )


def explain_no_data(analysis: Analysis, cases: Cases, group: int) -> str:
    """Why there is no interval, and what would give one."""
    if np.isfinite(cases.hidden.bound[group]):
        return (
            'No hidden failure is logged, so the estimate that confidence = "point" asks for is 0 '
            "and sets no interval. Use a confidence such as 0.9, or give a prior."
        )
    return f"{analysis.no_rate_reason[group]} A hidden_rate in the policy would give an interval."


def model_assumptions(
    analysis: Analysis, cases: Cases, group: int, horizon: float, outliers: int
) -> tuple[str, ...]:
    """What the recommendation takes for granted, beyond what the estimates do."""
    rules, hidden = cases.rules[group], cases.hidden
    unknown = [
        words
        for name, words in _IF_UNKNOWN.items()
        if cases.sources[PARAMETERS.index(name), group] == "default"
    ]
    shape = np.exp(np.nan_to_num(analysis.wear_out.weibull.position[1, group]))
    logged = format_rate(np.nan_to_num(analysis.hidden_rate.value[group]))
    verb = "rise" if hidden.surely_wears_out[group] else "may rise"
    sentences = [
        (
            unknown and cases.needs_checks[group],
            f"Neither the log nor the policy says otherwise, so {', '.join(unknown)}.",
        ),
        (
            "target" not in rules.model_fields_set,
            f"No target was given, so it is {format_number(rules.target)}.",
        ),
        (
            hidden.wears_out[group],
            f"Hidden failures {verb} with age (Weibull shape {format_number(shape)}), so the plan "
            f"is for the assets' ages over the plan's first {format_duration(horizon)}: "
            f"{format_rate(cases.items.value[HIDDEN, group])}, against {logged} in the log. Plan "
            "again before then.",
        ),
        (
            outliers,
            "Assets with far more hidden failures than their peers have their own intervals. "
            "They still count in the group's rate; in a group of their own they would let the "
            "rest be checked less often.",
        ),
        (
            hidden.prior_is_dropped[group],
            "The prior is too hopeful for this log, so the plan uses the log alone.",
        ),
        (
            hidden.log_is_worse[group],
            f"The log contradicts the policy's hidden_rate: it shows {logged}. The plan still "
            "uses the policy's.",
        ),
        (
            hidden.is_partial[group],
            "The log is shorter than the time between overhauls, so it is taken to show only the "
            "covered share of the hidden failures.",
        ),
        (
            rules.arrangement.channels > 1,
            f"Each asset is one channel of a {rules.voting} group, and the unavailability is that "
            "of the group.",
        ),
        (
            rules.arrangement.channels > 1 and rules.demand_rate,
            "A demand is taken to expose any failed channel, even if the others act. If nobody "
            "would notice, set demand_rate to 0.",
        ),
    ]
    return tuple(text for holds, text in sentences if holds)


def explain_function(function: FunctionResult) -> str:
    """A safety function against its target."""
    if function.bound is None:
        return f"The function {function.name!r} has no result."
    verdict = "meets" if function.meets_target else "misses"
    return (
        f"The function {function.name!r} {verdict} its target of "
        f"{format_number(function.target)}: its groups' bounds add up to "
        f"{format_number(function.bound)}."
    )


def explain_fleet(fleet: FleetChange) -> list[str]:
    """What a year of the plan takes, and what changes."""
    sentences = []
    if fleet.recommended and fleet.recommended != fleet.compared_recommended:
        sentences.append(f"The plan: {_totals(fleet.recommended)}.")
    if fleet.compared_current and fleet.compared_recommended:
        known = counted(fleet.compared_groups, "group")
        scope = f" (the {known} with a known interval)" if sentences else ""
        sentences.append(f"Now{scope}: {_totals(fleet.compared_current)}.")
        sentences.append(f"Recommended{scope}: {_totals(fleet.compared_recommended)}.")
    return sentences


def _totals(totals: Totals) -> str:
    amounts = {
        "{} checks": totals.checks_per_year,
        "{} crew hours": totals.crew_hours_per_year,
        "a cost of {}": totals.cost_per_year,
    }
    yearly = ", ".join(
        words.format(format_number(n)) for words, n in amounts.items() if n is not None
    )
    return f"{yearly} a year; mean unavailability {format_number(totals.unavailability)}"
