"""Charts of what one group's log shows: measures over time, down time, modes and timelines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import altair as alt

from checkplan.locale import translate, write_duration, write_moment
from checkplan.reports.charts.style import (
    GREY,
    PALETTE,
    chart_of,
    date_axis,
    time_unit,
    tip,
)
from estimation.history.window import local_time
from estimation.measures.breakdown import Mode
from estimation.messages import Message, Words, message, plural
from estimation.study.labels import LABELS, format_window
from estimation.study.results import GroupMeasures
from estimation.units import YEAR

MOST_MODES = 12
_EPISODES = {
    message("Failure"): PALETTE[3],
    message("Planned down time"): PALETTE[5],
    message("Check passed"): PALETTE[2],
    message("Check failed"): PALETTE[4],
    message("False alarm"): PALETTE[1],
}


@dataclass(frozen=True)
class Episode:
    """An outage, planned work or a check, cut to the window and on the plant's clocks."""

    kind: Words  # one of `_EPISODES`, or its English
    start: datetime
    end: datetime


def series_chart(series: Sequence[GroupMeasures], key: str, timezone: str | None) -> alt.LayerChart:
    """A share or a rate in each period, with its bounds. A period without it is a gap."""
    label = LABELS[key]
    is_rate = label.unit == "per hour"
    factor = YEAR if is_rate else 100
    rows = [
        {
            # With no zone, the browser shows a moment as it is written.
            "start": local_time(period.window.start, timezone).isoformat(timespec="seconds"),
            "end": local_time(period.window.end, timezone).isoformat(timespec="seconds"),
            "Period": translate(format_window(period.window, timezone)),
            "Estimate": translate(label.value(measure)),
            "Bounds": translate(label.bounds(measure)),
            "Failures": period.failures,
        }
        | {
            name: None if (figure := getattr(measure, name)) is None else figure * factor
            for name in ("value", "lower", "upper")
        }
        for period in series
        for measure in [period.estimates[key]]
        if measure.value is not None
    ]
    title = translate(
        message("Failures per asset-year") if is_rate else message("{name} (%)", name=label.name)
    )
    base = chart_of(rows).encode(
        date_axis(
            *(local_time(it, timezone) for it in (series[0].window.start, series[-1].window.end))
        ),
        alt.X2("end:T"),
        tooltip=[
            tip("Period:N", message("Period")),
            tip("Estimate:N", message("Estimate")),
            tip("Bounds:N", message("Bounds")),
            tip("Failures:Q", message("Failures")),
        ],
    )

    def y(name: str) -> alt.Y:
        return alt.Y(f"{name}:Q", title=title, scale=alt.Scale(zero=is_rate))

    band = base.mark_rect(color=PALETTE[5], opacity=0.3).encode(y("lower"), alt.Y2("upper:Q"))
    level = base.mark_rule(color=PALETTE[0], strokeWidth=3).encode(y("value"))
    return alt.LayerChart(layer=[band, level], title=translate(label.name))


def split_chart(split: Mapping[str, float]) -> alt.LayerChart:
    """Hours per restoration by cause, in the order in which they come."""
    size, unit = time_unit(max(split.values()))
    bars = [(cause, hours / size, write_duration(hours)) for cause, hours in split.items()]
    axis = message("Mean time per restoration ({unit})", unit=unit)
    return _bars(bars, axis, message("Where the down time goes"))


def mode_chart(modes: Sequence[Mode], by_down_time: bool) -> alt.LayerChart:
    """A Pareto chart: each bar has its share, and the share of it and all above it."""
    amounts = {mode.mode: mode.down_hours if by_down_time else mode.failures for mode in modes}
    ranked = sorted(amounts.items(), key=lambda pair: -pair[1])
    if len(rest := ranked[MOST_MODES:]) > 1:
        others = plural("({count:count} other mode)", "({count:count} other modes)", len(rest))
        ranked[MOST_MODES:] = [(translate(others), sum(it for _, it in rest))]
    whole, so_far, bars = sum(amounts.values()) or 1, 0.0, []
    for name, amount in ranked:
        so_far += amount
        shares = message(
            "{own:number} %, {all:number} % so far",
            own=100 * amount / whole,
            all=100 * so_far / whole,
        )
        bars.append((name, amount, translate(shares)))
    axis = message("Down time (hours)") if by_down_time else message("Failures")
    return _bars(bars, axis, message("Failure modes"))


def timeline_chart(episodes: Sequence[Episode], start: datetime, end: datetime) -> alt.LayerChart:
    """A lane for each kind of episode. A tick marks the start, since most are too short to see."""
    names = {str(kind): translate(kind) for kind in _EPISODES}
    rows = [
        {
            "What": names[str(one.kind)],
            "start": one.start.isoformat(timespec="seconds"),
            "end": one.end.isoformat(timespec="seconds"),
            "From": write_moment(one.start),
            "To": write_moment(one.end),
        }
        for one in episodes
    ]
    kinds = [kind for kind in names.values() if any(row["What"] == kind for row in rows)]
    base = chart_of(rows).encode(
        date_axis(start, end),
        alt.Y("What:N", title=None, sort=kinds).axis(grid=True, labelLimit=200),
        alt.Color("What:N", legend=None).scale(
            domain=[*names.values()], range=[*_EPISODES.values()]
        ),
        tooltip=[
            tip("What:N", message("What")),
            tip("From:N", message("Start")),
            tip("To:N", message("End")),
        ],
    )
    marks = [base.mark_bar(size=18).encode(alt.X2("end:T")), base.mark_tick(thickness=3, size=18)]
    return alt.LayerChart(layer=marks, height=90 + 34 * len(kinds))


def _bars(bars: Sequence[tuple[str, float, str]], axis: Message, title: Message) -> alt.LayerChart:
    rows = [{"name": name, "amount": amount, "label": label} for name, amount, label in bars]
    room = 1.55 * max(amount for _, amount, _ in bars) or 1
    base = chart_of(rows).encode(
        alt.X("amount:Q", title=translate(axis)).scale(domain=[0, room]).axis(tickCount=5),
        alt.Y("name:N", title=None, sort=None).axis(labelLimit=200),
        tooltip=[tip("name:N", title), tip("label:N", axis)],
    )
    labels = base.mark_text(align="left", dx=6, color=GREY).encode(text="label:N")
    layers = [base.mark_bar(color=PALETTE[0], size=20), labels]
    return alt.LayerChart(layer=layers, title=translate(title), height=120 + 32 * len(rows))
