"""Unavailability against the interval, and against time."""

from typing import Any

import altair as alt
import numpy as np

from checkplan.locale import translate, write_duration
from checkplan.reports.charts.style import (
    PALETTE,
    chart_of,
    date_axis,
    legend_colours,
    time_axis,
    time_unit,
    tip,
)
from checkplan.reports.text.calculator import causes
from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.units import YEAR
from planner.achieved.sawtooth import Sawteeth
from planner.calculator.answer import Answer
from planner.calculator.sweep import sweep_intervals
from planner.models.structures.function import FunctionModel
from planner.recommend.result import FunctionResult

_GREY = "#777777"
_WIDTH, _HEIGHT = 620, 340
_MOST_POINTS = 6000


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
    x = _interval_axis(unit)
    y = alt.Y("unavailability:Q", title=translate(message("Mean unavailability")))
    y = y.scale(type="log").axis(format="~e", tickCount=5)
    is_total = alt.datum.cause == whole
    layers = [
        chart_of(rows)
        .mark_line()
        .encode(
            x,
            y,
            legend_colours("cause:N", colours),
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
        marker = chart_of([spot]).encode(x, y)
        label = alt.value(write_duration(answer.interval))
        layers += [
            marker.mark_point(size=110, filled=True, opacity=1, color=PALETTE[0]),
            marker.mark_text(dy=-14, dx=-4, align="right", color=PALETTE[0]).encode(text=label),
        ]
    title = alt.Title(
        translate(message("Unavailability against the interval")),
        subtitle=translate(answer.scenario.model_words),
    )
    return alt.LayerChart(layer=layers, title=title, width=_WIDTH, height=_HEIGHT)


def frequency_chart(answer: Answer) -> alt.LayerChart:
    """Checks a year against the interval: figure 2 of the relay paper."""
    swept = sweep_intervals(answer, points=65)
    size, unit = time_unit(answer.interval or YEAR)
    points = zip(swept.intervals / size, swept.means.check_frequency * YEAR, strict=True)
    rows = [{"interval": float(hours), "checks": float(it)} for hours, it in points if it > 0]
    y = alt.Y("checks:Q", title=translate(message("Checks a year")))
    y = y.scale(type="log").axis(format="~g", tickCount=5)
    line = chart_of(rows).mark_line(color=PALETTE[0]).encode(_interval_axis(unit), y)
    title = translate(message("Frequency of checks"))
    return alt.LayerChart(layer=[line], title=title, width=_WIDTH, height=_HEIGHT)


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
    line = _teeth(rows, unit).mark_line(color=PALETTE[0], strokeJoin="round")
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
    mean = _level(level, message("Mean {mean:number}", mean=level), _unavailability_axis())
    return alt.LayerChart(layer=[line, *mean], title=title, width=_WIDTH, height=_HEIGHT)


def function_sawtooth_chart(
    function: FunctionResult, estimated: FunctionModel, at_bounds: FunctionModel
) -> alt.LayerChart:
    """One period of the checks; of a very long one, its end, where U is highest."""
    size, unit = time_unit(estimated.timeline.span)
    curves = {
        translate(message("At the bounds")): at_bounds,
        translate(message("Estimate")): estimated,
    }
    rows = []
    for name, model in curves.items():
        hours, values = (column[-_MOST_POINTS:].tolist() for column in model.sawtooth())
        rows += [
            {"curve": name, "order": at, "time": hours[at] / size, "unavailability": value}
            for at, value in enumerate(values)
        ]
    colour = alt.Color("curve:N", title=None).legend(orient="bottom", labelLimit=0)
    colour = colour.scale(domain=list(curves), range=[PALETTE[1], PALETTE[0]])
    layers = [_teeth(rows, unit).mark_line(strokeJoin="round", strokeWidth=1.5).encode(colour)]
    if function.target:
        label = message("Target for the mean, {target:number}", target=function.target)
        layers += _level(function.target, label, _unavailability_axis())
    is_out = any(test.duration for tag in at_bounds.tags.values() for test in tag.tests)
    note = message("Time out for checks is in the mean, but is not drawn.")
    title = alt.Title(
        translate(message("Unavailability over time")), subtitle=[translate(note)] * is_out
    )
    return alt.LayerChart(layer=layers, title=title, width=_WIDTH, height=300)


def real_sawtooth_chart(teeth: Sawteeth, target: float | None) -> alt.LayerChart:
    curves = {
        message("As it was tested"): (teeth.real, PALETTE[3]),
        message("At the planned intervals"): (teeth.planned, PALETTE[0]),
    }
    rows = [
        {"curve": translate(name), "order": at, "start": str(moment)[:19], "unavailability": value}
        for name, (curve, _) in curves.items()
        for at, (moment, value) in enumerate(
            zip(
                curve.moments[-_MOST_POINTS:],
                curve.unavailability[-_MOST_POINTS:].tolist(),
                strict=True,
            )
        )
    ]
    colour = legend_colours("curve:N", {name: shade for name, (_, shade) in curves.items()})
    days = date_axis(teeth.real.moments[0].item(), teeth.real.moments[-1].item())
    lines = chart_of(rows).mark_line(strokeJoin="round", strokeWidth=1.5)
    layers = [
        lines.encode(
            days,
            _unavailability_axis(),
            colour.legend(orient="bottom", labelLimit=0),
            order="order:Q",
        )
    ]
    if target:
        label = message("Target for the mean, {target:number}", target=target)
        layers += _level(target, label, _unavailability_axis())
    title = message("{name}: the chance of being failed unseen, at the bound", name=teeth.subject)
    return alt.LayerChart(layer=layers, title=translate(title), width=_WIDTH, height=300)


def _teeth(rows: list[dict[str, Any]], unit: str) -> alt.Chart:
    """Points of U against time, to be joined in their `order`."""
    return chart_of(rows).encode(
        time_axis(unit).scale(nice=False, zero=False),
        _unavailability_axis(),
        order="order:Q",
        tooltip=[tip("unavailability:Q", message("Unavailability"), format=".2e")],
    )


def _unavailability_axis() -> alt.Y:
    return alt.Y("unavailability:Q", title=translate(message("Unavailability"))).axis(format=".2~e")


def _interval_axis(unit: str) -> alt.X:
    x = alt.X("interval:Q", title=translate(message("Interval between checks ({unit})", unit=unit)))
    return x.scale(type="log", nice=False).axis(format=",~r", tickCount=6)


def _level(value: float, label: Message, y: alt.Y) -> list[alt.Chart]:
    level = chart_of([{"unavailability": value}]).encode(y)
    return [
        level.mark_rule(color=_GREY, strokeDash=[6, 4]),
        level.mark_text(color=_GREY, align="left", dx=6, dy=-8).encode(
            x=alt.value(0), text=alt.value(translate(label))
        ),
    ]
