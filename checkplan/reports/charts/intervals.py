"""A group's unavailability against the interval, with its target and its intervals marked."""

import altair as alt
import pandas as pd

from checkplan.locale import translate, write_duration
from checkplan.reports.charts.style import PALETTE, labelled_axis, legend_colours, tip
from estimation.messages import message
from estimation.units import DAY, MONTH, WEEK, YEAR
from planner.recommend.curve import IntervalCurve
from planner.recommend.result import Recommendation

_TICKS = (0.1, 1, 4, DAY, WEEK, MONTH, 3 * MONTH, YEAR, 3 * YEAR, 10 * YEAR, 30 * YEAR)
_ONE_LINE = 80  # letters of a legend that fit in three columns


def interval_chart(curve: IntervalCurve, recommendation: Recommendation) -> alt.LayerChart:
    """On log axes; the band runs from the estimate to the bound that the target must hold for."""
    least = min(min(curve.bound), recommendation.target) / 4
    most = min(max(max(curve.bound), recommendation.target) * 1.3, 1.0)
    points = pd.DataFrame(
        {
            "hours": curve.interval,
            "Estimate": curve.unavailability,
            "Bound": curve.bound,
            # With no failure the estimate is 0, which a log axis cannot show.
            "floor": [max(it, least) for it in curve.unavailability],
            "Interval": [write_duration(hours) for hours in curve.interval],
        }
    )
    ticks = [hours for hours in _TICKS if curve.interval[0] <= hours <= curve.interval[-1]]
    x = alt.X(
        "hours:Q",
        title=translate(message("Check interval")),
        scale=alt.Scale(type="log", domain=[curve.interval[0], curve.interval[-1]], nice=False),
        axis=labelled_axis({hours: write_duration(hours) for hours in ticks}),
    )

    def y(column: str) -> alt.Y:
        channel = alt.Y(f"{column}:Q", title=translate(message("Mean unavailability")))
        channel = channel.scale(type="log", domain=[least, most], nice=False)
        return channel.axis(format="~e", tickCount=5)

    estimate, level = translate(message("Estimate")), translate(message("Bound"))
    if recommendation.confidence is not None:
        level = translate(message("Bound at {level:share}", level=recommendation.confidence))
    target = translate(message("Target {target:number}", target=recommendation.target))
    intervals = {
        message("Recommended"): recommendation.interval_hours,
        message("Current"): recommendation.current and recommendation.current.interval_hours,
    }
    marks = {
        f"{translate(name)}: {write_duration(hours)}": hours
        for name, hours in intervals.items()
        if hours
    }
    names = [estimate, level, target, *marks]
    colours = [PALETTE[n] for n in (0, 5, 3, 2, 6)]
    columns = 3 if sum(map(len, names)) < _ONE_LINE else 2
    colour = legend_colours("what:N", dict(zip(names, colours, strict=False)))
    colour = colour.legend(orient="bottom", columns=columns, symbolType="stroke", labelLimit=0)
    tooltip = [
        tip("Interval:N", message("Interval")),
        tip("Estimate:Q", message("Estimate"), format=".2e"),
        tip("Bound:Q", message("Bound"), format=".2e"),
    ]
    shown = points[points.Estimate >= least]
    return alt.LayerChart(
        layer=[
            alt.Chart(points)
            .mark_area(color=PALETTE[5], opacity=0.25, clip=True)
            .encode(x, y("floor"), alt.Y2("Bound:Q")),
            alt.Chart(shown.assign(what=estimate))
            .mark_line(clip=True)
            .encode(x, y("Estimate"), colour, tooltip=tooltip),
            alt.Chart(points.assign(what=level))
            .mark_line(clip=True)
            .encode(x, y("Bound"), colour, tooltip=tooltip),
            alt.Chart(pd.DataFrame({"target": [recommendation.target], "what": target}))
            .mark_rule(strokeDash=[6, 3], strokeWidth=2)
            .encode(y("target"), colour),
            alt.Chart(pd.DataFrame({"hours": list(marks.values()), "what": list(marks)}).iloc[::-1])
            .mark_rule(strokeWidth=2)
            .encode(x, colour),
        ]
    )
