"""The chain from failure to restoration (GOST R 27.010, 6.4.19 to 6.4.23). Times are in hours."""

import numpy as np
from scipy.special import gammaincinv

from estimation.arrays import Flags, Floats, ratio
from estimation.history.timeline import History
from estimation.measures.evidence import Estimates, Mean, Reasons, first_reason
from estimation.messages import Message, message

PARTS = ("fault_detection", "admin_delay", "logistic_delay", "technical_delay", "repair")


def restoration_hours(history: History, from_detection: bool = False) -> tuple[Floats, Flags]:
    """Each failure's hours to restoration (NaN if unknown), and whether it has finished."""
    failures = history.failures
    began = failures.detected if from_detection else failures.start
    is_open = np.isinf(failures.end)
    end = np.where(is_open, np.maximum(history.observed_to[failures.asset], began), failures.end)
    return np.where(failures.restored | is_open, end - began, np.nan), failures.restored


def restoration_times(history: History, from_detection: bool = False) -> Mean:
    """The mean time to restoration; an open outage is a censored one."""
    return mean_of(history, *restoration_hours(history, from_detection))


def active_maintenance_times(history: History) -> Mean:
    """Technical delay plus repair. A group that logs no technical delay at all has none."""
    failures = history.failures
    logs_delays = history.by_group(~np.isnan(failures.technical_delay), failures.asset) > 0
    technical = np.where(
        logs_delays[history.assets.group[failures.asset]], failures.technical_delay, 0
    )
    return mean_of(history, technical + failures.repair)


def mean_of(history: History, hours: Floats, finished: Flags | bool = True) -> Mean:
    """The mean in each group of a duration that each failure has."""
    group = history.assets.group[history.failures.asset]
    return Mean.of(group, hours, len(history.groups), finished)


def restoration_measures(history: History, confidence: float) -> dict[str, Estimates]:
    """MTTR, MFDT, MAD, MLD, MTD, MACMT, MRT and its variance, each over its own count.

    A delay of 0 is no delay and an empty cell is unknown, so neither is counted.
    """
    failures = history.failures
    has_failures = history.by_group(history.failure_counts) > 0

    def lacking(missing: Message) -> Reasons:
        return first_reason((has_failures, missing), otherwise=message("No failure in the window."))

    def needs(column: str) -> Message:
        return message("The log does not give it: it needs {column}.", column=column)

    def delay(hours: Floats, missing: Message) -> Estimates:
        mean = mean_of(history, np.where(hours > 0, hours, np.nan))
        only_zeros = has_failures & (history.by_group(hours != 0, failures.asset) == 0)
        reason = first_reason(
            (only_zeros, message("No restoration had this delay.")), otherwise=lacking(missing)
        )
        return mean.estimates(confidence, reason)

    restoration = restoration_times(history)
    all_open = (restoration.count == 0) & (restoration.hours > 0)
    no_end = message("The log does not give it: it needs restored_at or downtime_h.")
    no_detection = message("The log does not give it: it needs both failed_at and detected_at.")
    no_repair = lacking(
        message(
            "The log does not give it: it needs repair_h, or repair_started_at and restored_at."
        )
    )
    return {
        "mttr": restoration.estimates(
            confidence,
            first_reason(
                (all_open, message("Every outage is still open.")), otherwise=lacking(no_end)
            ),
        ),
        "mfdt": delay(failures.fault_detection, no_detection),
        "mad": delay(failures.admin_delay, needs("admin_delay_h")),
        "mld": delay(failures.logistic_delay, needs("logistic_delay_h")),
        "mtd": delay(failures.technical_delay, needs("technical_delay_h")),
        "macmt": active_maintenance_times(history).estimates(confidence, no_repair),
        "mrt": mean_of(history, failures.repair).estimates(confidence, no_repair),
        "repair_variance": _repair_variance(history, confidence, no_repair),
    }


def _repair_variance(history: History, confidence: float, lacking: Reasons) -> Estimates:
    """The sample variance in h², with chi-square bounds whose freedom allows for the kurtosis."""
    known = history.failures.take(~np.isnan(history.failures.repair))
    mean = mean_of(history, history.failures.repair)
    squares = (known.repair - mean.value[history.assets.group[known.asset]]) ** 2
    count, summed = mean.count, history.by_group(squares, known.asset)
    variance = ratio(summed, count - 1)
    kurtosis = np.fmax(ratio(count * history.by_group(squares**2, known.asset), summed**2), 3)
    shape = ratio(count, kurtosis - ratio(count - 3, count - 1))
    tail = (1 - confidence) / 2
    lower, upper = (variance * ratio(shape, gammaincinv(shape, q)) for q in (1 - tail, tail))
    reason = first_reason((count == 1, message("One repair has no variance.")), otherwise=lacking)
    return Estimates(variance, lower, upper, count, reason)


def split_of_restoration(history: History) -> dict[str, Floats]:
    """Hours per finished restoration by cause; with `unexplained` they add up to the mean."""
    done = history.failures.take(history.failures.restored)
    length = done.end - done.start
    parts = np.nan_to_num([getattr(done, part) for part in PARTS])
    # Crews that work side by side can log more hours than passed.
    parts *= np.minimum(ratio(length, parts.sum(axis=0), 1.0), 1)
    hours = (*parts, np.maximum(length - parts.sum(axis=0), 0))
    count = history.by_group(1.0, done.asset)
    return {
        name: ratio(history.by_group(amount, done.asset), count)
        for name, amount in zip((*PARTS, "unexplained"), hours, strict=True)
    }
