"""The measures of GOST R 27.010 that are totals and counts of a window. Times are in hours."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Flags, Floats, pick, ratio
from estimation.history.spans import latest
from estimation.history.timeline import History, Result
from estimation.measures.evidence import Estimates, Mean, Rate, Share, first_reason
from estimation.measures.restoration import restoration_times
from estimation.messages import message

NOT_OBSERVED = message(
    "No asset of this group was up in the window. If some were in service, give a longer window "
    "with --from and --to."
)
NO_FAILURE = message("No failure in the window, so only a lower bound exists.")
NO_ENDS = message("The log does not say when outages ended: it needs restored_at or downtime_h.")


def failure_measures(
    history: History, dispersion: Floats, confidence: float, earlier_hours: Floats | float = 0.0
) -> dict[str, Estimates]:
    """λ̂, z(t₁,t₂) and the mean times that are their reciprocals (6.2.4 to 6.4.8, 6.4.15).

    λ̂, MTTF and MOTBF count operating hours, MUT up hours, z and METBF all observed hours. They
    assume a constant rate; under it MTTF equals MOTBF. `earlier_hours`, by group, lie before the
    window and had their failures found in it.
    """
    failures = history.by_group(history.failure_counts)

    def rate(hours: Floats) -> Estimates:
        in_window = history.by_group(hours)
        # Part-time assets ran for the same share of the earlier time.
        earlier = earlier_hours * ratio(in_window, history.by_group(history.up_hours), 1.0)
        return Rate(failures, in_window + earlier, dispersion).estimates(confidence, NOT_OBSERVED)

    failure_rate, intensity = rate(history.operating_hours), rate(history.observed_hours)
    reason = first_reason((np.isnan(failure_rate.value), NOT_OBSERVED), otherwise=NO_FAILURE)
    return {
        "failure_rate": failure_rate,
        "failure_intensity": intensity,
        "mttf": failure_rate.reciprocal(reason),
        "motbf": failure_rate.reciprocal(reason),
        "metbf": intensity.reciprocal(reason),
        "mut": rate(history.up_hours).reciprocal(reason),
    }


def availability_measures(
    history: History, dispersion: Floats, confidence: float
) -> dict[str, Estimates]:
    """A(t₁,t₂), U(t₁,t₂), MAUT, MADT and MDT (6.4.11, 6.4.12, 6.4.16).

    Down time is the number of failures times their mean length, so its bounds join those of
    the two factors on the log scale (Zou and Donner, 2008).
    """
    failures = history.by_group(history.failure_counts)
    up, down = history.by_group(history.up_hours), history.by_group(history.down_hours)
    observed = history.by_group(history.observed_hours)
    timed, is_blind = _timed_failures(history)
    down = np.where(is_blind, np.nan, down)
    count = Rate(failures, failures, dispersion).estimates(confidence)
    length = restoration_times(history).estimates(confidence)
    below, above = (
        np.hypot(_log_ratio(times, count.value), _log_ratio(hours, length.value))
        for times, hours in ((count.lower, length.lower), (count.upper, length.upper))
    )
    least, most = (
        np.where(down == 0, 0.0, down * np.exp(-below)),
        down * np.exp(np.minimum(above, 50)),
    )
    most = np.where(down == 0, np.nan, most)
    reason = first_reason(
        (observed == 0, NOT_OBSERVED),
        (is_blind, NO_ENDS),
        (
            down == 0,
            message("No down time was logged, so nothing bounds how long an outage lasts."),
        ),
        otherwise=message(
            "No outage both began in the window and ended, so down time has no bounds."
        ),
    )

    def lost_share(idle: Floats) -> Estimates:
        hours = np.array([down, least, most]) + idle
        value, lower, upper = ratio(hours, hours + up)
        return Estimates(value, lower, upper, failures, reason)

    unavailability = lost_share(np.zeros(len(up)))
    lost = lost_share(history.by_group(history.planned_hours))
    hours_shown = np.full(len(up), history.shown[1] - history.shown[0])
    # An outage from before the window brings its down time, so it counts here too.
    every = history.outages
    is_carried = (every.start < history.shown[0]) & (
        history.hours_observed(every.asset, every.start, every.end) > 0
    )
    timed = timed + history.by_group(is_carried, every.asset)
    mdt = ratio(down, timed)
    return {
        "availability": unavailability.complement(),
        "operational_availability": lost.complement(),
        "unavailability": unavailability,
        "maut": lost.complement().times(hours_shown),
        "madt": unavailability.times(hours_shown * ratio(up + down, observed)),
        "mdt": replace(
            length.times(np.where(mdt == 0, 0, ratio(mdt, length.value))),
            value=mdt,
            n=timed,
            reason=first_reason(
                (failures + timed == 0, message("No failure in the window.")), otherwise=reason
            ),
        ),
    }


def _timed_failures(history: History) -> tuple[Floats, Flags]:
    """How many failures have a known length, and whether a group has failures but none such."""
    failures = history.failures
    timed = history.by_group(failures.restored | np.isinf(failures.end), failures.asset)
    return timed, (history.by_group(history.failure_counts) > 0) & (timed == 0)


def _log_ratio(bound: Floats, value: Floats) -> Floats:
    return np.log(np.maximum(ratio(bound, value), 1e-300))


def snapshot_measures(history: History, confidence: float) -> dict[str, Estimates]:
    """A(t₁), U(t₁) and R̂(t₁,t₂) as shares of the assets (6.4.9, 6.4.10, 6.4.2).

    R̂(t₁,t₂) is over the assets observed from t₁ to t₂, and counts those that were up at t₁ and
    did not fail before t₂. Assets in a planned outage at t₁ are left out.
    """
    start, end = history.shown
    everyone = np.arange(len(history.assets.name))
    moment = np.full(len(everyone), start)
    is_down, is_idle = (
        pick(spans.end, latest(spans.asset, spans.start, everyone, moment), -np.inf) > start
        for spans in (history.outages, history.planned)
    )
    present = (history.observed_from == start) & (history.observed_hours > 0) & ~is_idle
    throughout = present & (history.observed_to == end)
    survived = throughout & ~is_down & (history.failure_counts == 0)
    _, is_blind = _timed_failures(history)
    down = Share(history.by_group(present) * ~is_blind, history.by_group(present & is_down))
    unavailability = down.estimates(
        confidence,
        first_reason(
            (is_blind, NO_ENDS), otherwise=message("No asset was in service at the start.")
        ),
    )
    reliability = Share(history.by_group(throughout), history.by_group(survived))
    return {
        "availability_at_start": unavailability.complement(),
        "unavailability_at_start": unavailability,
        "reliability": reliability.estimates(
            confidence, message("No asset was in service throughout.")
        ),
    }


def check_evidence(history: History) -> tuple[Share, Mean]:
    """The chance of a false alarm on a sound item, and the hours out of service for a check."""
    checks = history.checks.take(history.is_observed(history.checks.asset, history.checks.time))
    false_alarm = Share(
        history.by_group(checks.result != Result.FAIL, checks.asset),
        history.by_group(checks.result == Result.FALSE_ALARM, checks.asset),
    )
    group = history.assets.group[checks.asset]
    return false_alarm, Mean.of(group, checks.duration, len(history.groups))
