"""The measures as people read them: a name, a plain definition and a unit for each."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from estimation.fits.ranking import Fit
from estimation.history.window import local_time
from estimation.measures.evidence import Measure
from estimation.messages import Message, Words, message
from estimation.tables import Window

Show = Callable[[float], Words]


@dataclass(frozen=True)
class Label:
    """How to show one key of `estimates`."""

    name: Message
    meaning: Message
    unit: str  # of the stored number: "per hour", "h", "h²" or "" for a share
    show: Show

    def value(self, measure: Measure) -> Words:
        return "-" if measure.value is None else self.show(measure.value)

    def bounds(self, measure: Measure) -> Words:
        return format_bounds(measure, self.show)


def _as(style: str) -> Show:
    return lambda figure: Message(f"{{it:{style}}}", (("it", float(figure)),))


def _as_variance(square_hours: float) -> Message:
    return message("{variance:number} h²", variance=square_hours)


def _rate(name: Message, meaning: Message) -> Label:
    return Label(name, meaning, "per hour", _as("rate"))


def _time(name: Message, meaning: Message) -> Label:
    return Label(name, meaning, "h", _as("duration"))


LABELS = {
    "failure_rate": _rate(message("Failure rate"), message("Failures per asset while it runs.")),
    "hidden_rate": _rate(
        message("Hidden rate"), message("Failures that stay silent until a check or a demand.")
    ),
    "evident_rate": _rate(
        message("Evident rate"), message("Failures that show themselves at once.")
    ),
    "failure_intensity": _rate(
        message("Failure intensity"), message("Failures per asset over all observed time.")
    ),
    "mttf": _time(message("MTTF"), message("Mean operating time to failure, at a constant rate.")),
    "motbf": _time(message("MOTBF"), message("Mean operating time between failures.")),
    "metbf": _time(message("METBF"), message("Mean elapsed time between failures.")),
    "mut": _time(message("MUT"), message("Mean up time between failures.")),
    "mdt": _time(message("MDT"), message("Mean unplanned down time of a failure.")),
    "mttr": _time(
        message("MTTR"), message("Mean time from failure, or from its detection, to restoration.")
    ),
    "mfdt": _time(message("MFDT"), message("Mean time from failure to its detection.")),
    "mad": _time(message("MAD"), message("Mean administrative delay, where there was one.")),
    "mld": _time(message("MLD"), message("Mean logistic delay, where there was one.")),
    "macmt": _time(
        message("MACMT"), message("Mean active corrective maintenance: technical delay and repair.")
    ),
    "mtd": _time(message("MTD"), message("Mean technical delay, where there was one.")),
    "mrt": _time(message("MRT"), message("Mean repair time.")),
    "repair_variance": Label(
        message("Repair variance"), message("Variance of the repair time."), "h²", _as_variance
    ),
    "availability": Label(
        message("Availability"),
        message("Up time over up and unplanned down time."),
        "",
        _as("share"),
    ),
    "operational_availability": Label(
        message("Operational availability"),
        message("Up time over all observed time."),
        "",
        _as("share"),
    ),
    "unavailability": Label(
        message("Logged unavailability"),
        message("Logged unplanned down time over that and up time."),
        "",
        _as("number"),
    ),
    "maut": _time(message("MAUT"), message("Up time of one asset over the whole window.")),
    "madt": _time(
        message("MADT"), message("Unplanned down time of one asset over the whole window.")
    ),
    "reliability": Label(
        message("Interval reliability"),
        message("Share of assets that were up throughout."),
        "",
        _as("share"),
    ),
    "availability_at_start": Label(
        message("Availability at the start"),
        message("Share of assets up at the first moment."),
        "",
        _as("share"),
    ),
    "unavailability_at_start": Label(
        message("Unavailability at the start"),
        message("Share of assets down at the first moment."),
        "",
        _as("share"),
    ),
    "demand_rate": _rate(
        message("Demand rate"),
        message("Real demands per asset, from the failures that they exposed."),
    ),
    "false_alarm": Label(
        message("False alarms"),
        message("Share of checks that condemned a sound item."),
        "",
        _as("share"),
    ),
    "check_time": _time(message("Check time"), message("Mean time out of service for a check.")),
}
CAUSES = {
    "fault_detection": message("fault detection"),
    "admin_delay": message("administrative delay"),
    "logistic_delay": message("logistic delay"),
    "technical_delay": message("technical delay"),
    "repair": message("repair"),
    "unexplained": message("not broken down"),
}
_PARAMETERS = {
    "rate": message("rate"),
    "scale": message("scale"),
    "shape": message("shape"),
    "mu": message("mu"),
    "sigma": message("sigma"),
}


def format_any_rate(per_hour: float) -> Words:
    """Per year for failures, per hour for what is as quick as a repair."""
    return message("{rate:number}/h", rate=per_hour) if per_hour >= 0.01 else _as("rate")(per_hour)


def format_bounds(measure: Measure, show: Show | None = None) -> Words:
    """Both bounds, or the one that exists; as bare numbers without `show`."""
    show = show or _as("number")
    if measure.lower is not None and measure.upper is not None:
        return message("{lower} to {upper}", lower=show(measure.lower), upper=show(measure.upper))
    if measure.lower is not None:
        return message("at least {lower}", lower=show(measure.lower))
    return "" if measure.upper is None else message("at most {upper}", upper=show(measure.upper))


def format_window(window: Window, timezone: str | None) -> Message:
    """Such as `2004-01-01 to 2005-01-01`; an hour is shown unless it is midnight."""
    if window.is_an_instant:
        return message("a period with no records yet")
    start, end = (_moment(local_time(it, timezone)) for it in (window.start, window.end))
    return message("{start} to {end}", start=start, end=end)


def _moment(local: datetime) -> Message:
    if (time := f"{local:%H:%M}") == "00:00":
        return message("{day:day}", day=local)
    return message("{day:day} {time}", day=local, time=time)


def format_parameters(fit: Fit, in_hours: bool = True) -> Message:
    """A fit's parameters with their bounds; without `in_hours`, in the file's own unit."""
    shows = {"scale": _as("duration"), "rate": format_any_rate} if in_hours else {}
    parts = [
        message(
            "{name} {value} ({bounds})",
            name=_PARAMETERS.get(name, name),
            value=show(value),
            bounds=format_bounds(fit.estimates[name], show) or message("unbounded"),
        )
        for name, value in fit.parameters.items()
        for show in [shows.get(name, _as("number"))]
    ]
    return message("{parts:list}", parts=parts)
