"""A function's unavailability over time, and its tags' shares."""

import altair as alt

from checkplan.locale import translate
from checkplan.reports.charts.style import PALETTE, tip
from checkplan.reports.charts.unavailability import time_unit
from estimation.messages import message
from planner.models.structures.function import FunctionModel
from planner.recommend.result import FunctionResult

_GREY = "#777777"
_MOST_POINTS = 6000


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
    y = alt.Y("unavailability:Q", title=translate(message("Unavailability"))).axis(format=".2~e")
    colours = alt.Scale(domain=list(curves), range=[PALETTE[1], PALETTE[0]])
    lines = (
        alt.Chart(alt.InlineData(values=rows))
        .mark_line(strokeJoin="round", strokeWidth=1.5)
        .encode(
            alt.X("time:Q", title=translate(message("Time ({unit})", unit=unit))).scale(
                nice=False, zero=False
            ),
            y,
            alt.Color("curve:N", title=None, scale=colours).legend(orient="bottom", labelLimit=0),
            order="order:Q",
            tooltip=[tip("unavailability:Q", message("Unavailability"), format=".2e")],
        )
    )
    layers = [lines]
    if function.target:
        label = message("Target for the mean, {target:number}", target=function.target)
        level = alt.Chart(alt.InlineData(values=[{"unavailability": function.target}])).encode(y)
        layers += [
            level.mark_rule(color=_GREY, strokeDash=[6, 4]),
            level.mark_text(color=_GREY, align="left", dx=6, dy=-8).encode(
                x=alt.value(0), text=alt.value(translate(label))
            ),
        ]
    is_out = any(test.duration for tag in at_bounds.tags.values() for test in tag.tests)
    note = message("Time out for checks is in the mean, but is not drawn.")
    title = alt.Title(
        translate(message("Unavailability over time")), subtitle=[translate(note)] * is_out
    )
    return alt.LayerChart(layer=layers, title=title).properties(width=620, height=300)


def share_chart(function: FunctionResult) -> alt.Chart:
    rows = [{"tag": tag.asset, "group": tag.group, "share": tag.share} for tag in function.tags]
    title = translate(message("Shares of the bound"))
    return (
        alt.Chart(alt.InlineData(values=rows), title=title)
        .mark_bar(color=PALETTE[0])
        .encode(
            alt.X("share:Q", title=None).axis(format=".0%"),
            alt.Y("tag:N", title=None, sort="-x"),
            tooltip=[
                tip("tag:N", message("Tag")),
                tip("group:N", message("Group")),
                tip("share:Q", message("Share"), format=".1%"),
            ],
        )
        .properties(width=320, height=max(28 * len(rows), 300))
    )
