"""Unavailability against the interval, and against time."""

import altair as alt
import numpy as np

from checkplan.locale import translate, write_duration
from checkplan.reports.charts.style import PALETTE, tip
from checkplan.reports.text.calculator import causes
from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.units import DAY, MONTH, YEAR
from planner.calculator.answer import Answer
from planner.calculator.sweep import sweep_intervals

_GREY = "#777777"
_SIZE = {"width": 620, "height": 340}


def time_unit(longest_hours: float) -> tuple[float, str]:
    """The hours in the unit that suits an axis of this length, and its name."""
    for size, name in (
        (YEAR, message("years")),
        (MONTH, message("months")),
        (DAY, message("days")),
    ):
        if longest_hours >= 3 * size:
            return size, translate(name)
    return 1.0, translate(message("hours"))


def sweep_chart(answer: Answer) -> alt.LayerChart:
    """Long-run U and its causes against the interval on log axes, with the answer marked."""
    swept = sweep_intervals(answer, points=65)
    total, target = swept.means.unavailability, answer.scenario.target
    if not total.min() > 0:
        raise InputError(message("This item is never unavailable, so there is nothing to plot."))
    size, unit = time_unit(answer.interval or YEAR)
    floor = min(total.min(), target or 1) / 1000
    whole = translate(message("Total"))
    curves = {whole: total} | {translate(name): part for name, part in causes(swept.means).items()}
    colours = {name: PALETTE[i] for i, name in enumerate(curves) if curves[name].max() >= floor}
    rows = [
        {"interval": hours / size, "unavailability": value, "cause": name}
        for name in colours
        for hours, value in zip(swept.intervals.tolist(), curves[name].tolist(), strict=True)
        if value >= floor
    ]
    x = alt.X("interval:Q", title=translate(message("Interval between checks ({unit})", unit=unit)))
    x = x.scale(type="log", nice=False).axis(format=",~r", tickCount=6)
    y = alt.Y("unavailability:Q", title=translate(message("Mean unavailability")))
    y = y.scale(type="log").axis(format="~e", tickCount=5)
    is_total = alt.datum.cause == whole
    layers = [
        alt.Chart(alt.InlineData(values=rows))
        .mark_line()
        .encode(
            x,
            y,
            alt.Color("cause:N", title=None).scale(domain=[*colours], range=[*colours.values()]),
            strokeWidth=alt.condition(is_total, alt.value(3.5), alt.value(1.5)),
            tooltip=[
                tip("cause:N", message("Cause")),
                alt.Tooltip("interval:Q", title=unit, format=".3~r"),
                tip("unavailability:Q", message("Unavailability"), format=".2e"),
            ],
        )
    ]
    if target is not None:
        layers += _level(target, message("Target {target:number}", target=target), y)
    if answer.interval is not None:
        mean = float(answer.means.unavailability)
        spot = {"interval": answer.interval / size, "unavailability": mean}
        marker = alt.Chart(alt.InlineData(values=[spot])).encode(x, y)
        label = alt.value(write_duration(answer.interval))
        layers += [
            marker.mark_point(size=110, filled=True, opacity=1, color=PALETTE[0]),
            marker.mark_text(dy=-14, dx=-4, align="right", color=PALETTE[0]).encode(text=label),
        ]
    title = alt.Title(
        translate(message("Unavailability against the interval")),
        subtitle=translate(answer.scenario.model_words),
    )
    return alt.LayerChart(layer=layers, title=title).properties(**_SIZE)


def frequency_chart(answer: Answer) -> alt.LayerChart:
    """Checks a year against the interval: figure 2 of the relay paper."""
    swept = sweep_intervals(answer, points=65)
    size, unit = time_unit(answer.interval or YEAR)
    points = zip(swept.intervals / size, swept.means.check_frequency * YEAR, strict=True)
    rows = [{"interval": float(hours), "checks": float(it)} for hours, it in points if it > 0]
    line = (
        alt.Chart(alt.InlineData(values=rows))
        .mark_line(color=PALETTE[0])
        .encode(
            alt.X(
                "interval:Q",
                title=translate(message("Interval between checks ({unit})", unit=unit)),
            )
            .scale(type="log", nice=False)
            .axis(format=",~r", tickCount=6),
            alt.Y("checks:Q", title=translate(message("Checks a year")))
            .scale(type="log")
            .axis(format="~g", tickCount=5),
        )
    )
    return alt.LayerChart(layer=[line], title=translate(message("Frequency of checks"))).properties(
        **_SIZE
    )


def sawtooth_chart(answer: Answer) -> alt.LayerChart:
    """U against time between checks, with its mean."""
    tooth = answer.sawtooth
    if tooth is None:
        raise InputError(
            message("There is no saw-tooth without checks. {reason}", reason=answer.reason)
        )
    size, unit = time_unit(tooth.hours[-1])
    # A check's spike would flatten the rest, so the subtitle gives its height.
    points = np.column_stack([tooth.hours / size, tooth.unavailability])[~tooth.in_check]
    rows = [
        {"order": order, "time": time, "unavailability": value}
        for order, (time, value) in enumerate(points.tolist())
    ]
    y = alt.Y("unavailability:Q", title=translate(message("Unavailability"))).axis(format=".2~e")
    line = (
        alt.Chart(alt.InlineData(values=rows))
        .mark_line(color=PALETTE[0], strokeJoin="round")
        .encode(
            alt.X("time:Q", title=translate(message("Time ({unit})", unit=unit))).scale(
                nice=False, zero=False
            ),
            y,
            order="order:Q",
            tooltip=[tip("unavailability:Q", message("Unavailability"), format=".2e")],
        )
    )
    peaks = message("Peak between checks {peak:number}", peak=tooth.peak)
    if tooth.peak_in_check is not None:
        peaks = message(
            "Peak between checks {peak:number}; during a check {during:number} (in the mean, not "
            "drawn)",
            peak=tooth.peak,
            during=tooth.peak_in_check,
        )
    beneath = [translate(answer.scenario.model_words), translate(peaks)]
    title = alt.Title(translate(message("Unavailability over time")), subtitle=beneath)
    level = float(answer.means.unavailability)
    mean = _level(level, message("Mean {mean:number}", mean=level), y)
    return alt.LayerChart(layer=[line, *mean], title=title).properties(**_SIZE)


def _level(value: float, label: Message, y: alt.Y) -> list[alt.Chart]:
    level = alt.Chart(alt.InlineData(values=[{"unavailability": value}])).encode(y)
    return [
        level.mark_rule(color=_GREY, strokeDash=[6, 4]),
        level.mark_text(color=_GREY, align="left", dx=6, dy=-8).encode(
            x=alt.value(0), text=alt.value(translate(label))
        ),
    ]
