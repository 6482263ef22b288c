"""The measures as people read them: a name, a plain definition and a unit for each."""

from collections.abc import Callable
from dataclasses import dataclass

from estimation.fits.ranking import Fit
from estimation.history.window import local_time
from estimation.measures.evidence import Measure
from estimation.tables import Window
from estimation.units import format_duration, format_number, format_rate, format_share


@dataclass(frozen=True)
class Label:
    """How to show one key of `estimates`."""

    name: str
    meaning: str
    unit: str  # of the stored number: "per hour", "h", "h²" or "" for a share
    show: Callable[[float], str]

    def value(self, measure: Measure) -> str:
        return "-" if measure.value is None else self.show(measure.value)

    def bounds(self, measure: Measure) -> str:
        return format_bounds(measure, self.show)


def _rate(name: str, meaning: str) -> Label:
    return Label(name, meaning, "per hour", format_rate)


def _time(name: str, meaning: str) -> Label:
    return Label(name, meaning, "h", format_duration)


LABELS = {
    "failure_rate": _rate("Failure rate", "Failures per asset while it runs."),
    "hidden_rate": _rate("Hidden rate", "Failures that stay silent until a check or a demand."),
    "evident_rate": _rate("Evident rate", "Failures that show themselves at once."),
    "failure_intensity": _rate("Failure intensity", "Failures per asset over all observed time."),
    "mttf": _time("MTTF", "Mean operating time to failure, at a constant rate."),
    "motbf": _time("MOTBF", "Mean operating time between failures."),
    "metbf": _time("METBF", "Mean elapsed time between failures."),
    "mut": _time("MUT", "Mean up time between failures."),
    "mdt": _time("MDT", "Mean unplanned down time of a failure."),
    "mttr": _time("MTTR", "Mean time from failure, or from its detection, to restoration."),
    "mfdt": _time("MFDT", "Mean time from failure to its detection."),
    "mad": _time("MAD", "Mean administrative delay, where there was one."),
    "mld": _time("MLD", "Mean logistic delay, where there was one."),
    "macmt": _time("MACMT", "Mean active corrective maintenance: technical delay and repair."),
    "mtd": _time("MTD", "Mean technical delay, where there was one."),
    "mrt": _time("MRT", "Mean repair time."),
    "repair_variance": Label(
        "Repair variance", "Variance of the repair time.", "h²", lambda v: f"{format_number(v)} h²"
    ),
    "availability": Label(
        "Availability", "Up time over up and unplanned down time.", "", format_share
    ),
    "operational_availability": Label(
        "Operational availability", "Up time over all observed time.", "", format_share
    ),
    "unavailability": Label(
        "Logged unavailability",
        "Logged unplanned down time over that and up time.",
        "",
        format_number,
    ),
    "maut": _time("MAUT", "Up time of one asset over the whole window."),
    "madt": _time("MADT", "Unplanned down time of one asset over the whole window."),
    "reliability": Label(
        "Interval reliability", "Share of assets that were up throughout.", "", format_share
    ),
    "availability_at_start": Label(
        "Availability at the start", "Share of assets up at the first moment.", "", format_share
    ),
    "unavailability_at_start": Label(
        "Unavailability at the start", "Share of assets down at the first moment.", "", format_share
    ),
    "demand_rate": _rate(
        "Demand rate", "Real demands per asset, from the failures that they exposed."
    ),
    "false_alarm": Label(
        "False alarms", "Share of checks that condemned a sound item.", "", format_share
    ),
    "check_time": _time("Check time", "Mean time out of service for a check."),
}
CAUSES = {
    "fault_detection": "fault detection",
    "admin_delay": "administrative delay",
    "logistic_delay": "logistic delay",
    "technical_delay": "technical delay",
    "repair": "repair",
    "unexplained": "not broken down",
}


def format_any_rate(per_hour: float) -> str:
    """Per year for failures, per hour for what is as quick as a repair."""
    return f"{format_number(per_hour)}/h" if per_hour >= 0.01 else format_rate(per_hour)


def format_bounds(measure: Measure, show: Callable[[float], str] = format_number) -> str:
    """Both bounds, or the one that exists."""
    if measure.lower is not None and measure.upper is not None:
        return f"{show(measure.lower)} to {show(measure.upper)}"
    if measure.lower is not None:
        return f"at least {show(measure.lower)}"
    return "" if measure.upper is None else f"at most {show(measure.upper)}"


def format_window(window: Window, timezone: str | None) -> str:
    """Such as `2004-01-01 to 2005-01-01`; an hour is shown unless it is midnight."""
    moments = (local_time(moment, timezone) for moment in (window.start, window.end))
    return " to ".join(f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for moment in moments)


def format_parameters(fit: Fit, in_hours: bool = True) -> str:
    """A fit's parameters with their bounds; without `in_hours`, in the file's own unit."""
    shows = {"scale": format_duration, "rate": format_any_rate} if in_hours else {}
    parts = []
    for name, value in fit.parameters.items():
        show = shows.get(name, format_number)
        parts.append(
            f"{name} {show(value)} ({format_bounds(fit.estimates[name], show) or 'unbounded'})"
        )
    return ", ".join(parts)
