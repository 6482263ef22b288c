"""Each group's rate by year, and the rate that it is planned for, as a result shows them."""

from collections.abc import Sequence

import numpy as np

from estimation.history.window import local_time, moments_from
from estimation.messages import Message, message, paragraph
from estimation.study.evidence import FleetEvidence
from planner.policy import Rules
from planner.recommend.hidden_rate import Period, PlanningRate
from planner.recommend.result import LoggedPeriod, Outlook
from planner.recommend.stated import one_sided_confidence


def outlooks(
    evidence: FleetEvidence, rules: Sequence[Rules], hidden: PlanningRate, period: Period
) -> list[Outlook]:
    """By group."""
    periods, signs = evidence.drift.periods, evidence.drift.signs
    starts, ends = _days(evidence, periods.start), _days(evidence, periods.end)
    begins = evidence.window_hours + period.delay
    first_day, last_day = _days(evidence, begins + np.outer([0, 1], period.horizon))
    logged_bound = evidence.hidden_rate.upper(one_sided_confidence(rules))
    return [
        Outlook(
            drift=rules[group].drift,
            cause=str(hidden.drift_cause[group]),
            applied=bool(hidden.follows_forecast[group]),
            reason=_reason(evidence, hidden, group, float(logged_bound[group])),
            rise_p_value=float(signs.rise[group]),
            bad_years_p_value=float(signs.bad_years[group]),
            fall_p_value=float(signs.fall[group]),
            periods=tuple(
                LoggedPeriod(starts[group][at], ends[group][at], failures, hours)
                for at, (failures, hours) in enumerate(
                    zip(periods.count[group].tolist(), periods.hours[group].tolist(), strict=True)
                )
                if hours > 0
            ),
            start=first_day[group],
            end=last_day[group],
            share_seen=float(hidden.share_seen[group]),
        )
        for group in range(len(rules))
    ]


def _days(evidence: FleetEvidence, hours: np.ndarray) -> list[list[str]]:
    """As ISO days on the plant's clocks, by its offset at the end of the window."""
    end = evidence.window.end
    origin = evidence.window.start + (local_time(end, evidence.timezone) - end)
    return list(moments_from(origin, hours).astype("datetime64[D]").astype(str).tolist())


def _reason(evidence: FleetEvidence, hidden: PlanningRate, group: int, logged: float) -> Message:
    """Which rate is planned for, and why."""
    cause, signs = hidden.drift_cause[group], evidence.drift.signs
    is_rising = evidence.is_rising[group] and signs.has_risen[group]
    if cause == "stated":
        return message("The policy states the hidden rate, so no forecast is made.")
    if cause == "never":
        no_forecast = message(
            'With drift = "never" the coming rate is taken to be that of the log.'
        )
        warning = message("But the log shows a rise (p = {p:number}).", p=signs.rise[group])
        return paragraph([no_forecast, warning]) if is_rising else no_forecast
    if cause == "wear_out":
        return message("Age explains the hidden failures better than the calendar does.")
    if cause == "no_sign":
        return message("The log shows no sign that the hidden rate changes with the calendar.")
    seen = {
        "rise": message("The hidden rate may be rising (p = {p:number}).", p=signs.rise[group]),
        "bad_years": message("Some years are worse than others, so the plan allows for a bad one."),
        "fall": message("The hidden rate has fallen (p = {p:number}).", p=signs.fall[group]),
        "always": message('With drift = "always" the plan allows for a change in the rate.'),
    }[cause]
    if cause == "rise" and is_rising:
        seen = message("The hidden rate has risen (p = {p:number}).", p=signs.rise[group])
    if not hidden.follows_forecast[group]:
        return paragraph([seen, message("The log's own bound already covers the forecast.")])
    planned = message(
        "So the plan is for a forecast of at most {bound:rate}, where the log as a whole gives "
        "{logged:rate}.",
        bound=hidden.bound[group] * hidden.share_seen[group],
        logged=logged,
    )
    return paragraph([seen, planned])
