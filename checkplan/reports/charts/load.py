"""The crew's load by week, against its hours."""

import altair as alt
import pandas as pd

from checkplan.reports.charts.style import PALETTE


def load_chart(weekly_load: pd.DataFrame) -> alt.LayerChart:
    """Hours by week; where no crew hours are known, the number of dated tasks."""
    timed = bool(weekly_load.hours.notna().any())
    total = weekly_load.hours if timed else weekly_load.tasks
    weeks = pd.DataFrame(
        {
            # With a time of day, a date is drawn as it is written in every zone.
            "Week": weekly_load.week.dt.strftime("%Y-%m-%dT00:00:00"),
            "end": (weekly_load.week + pd.Timedelta(days=6)).dt.strftime("%Y-%m-%dT00:00:00"),
            "none": 0,
            "Planned": total - weekly_load.missing_hours,
            "All": total,
            "Capacity": weekly_load.capacity_hours,
        }
    )
    layers = {
        "Planned": (weeks, "none", "Planned", PALETTE[0]),
        "Does not fit": (weeks[weeks.All > weeks.Planned], "Planned", "All", PALETTE[3]),
        "Crew's hours": (weeks.dropna(subset="Capacity"), "Capacity", None, PALETTE[2]),
    }
    layers = {name: layer for name, layer in layers.items() if len(layer[0])}
    colour = alt.Color(
        "what:N",
        title=None,
        scale=alt.Scale(domain=list(layers), range=[layer[3] for layer in layers.values()]),
        legend=alt.Legend(orient="bottom"),
    )
    x = alt.X("Week:T", title="Week", axis=alt.Axis(format="%d %b %Y", grid=False, tickCount=8))
    title = "Crew hours a week" if timed else "Dated tasks a week"
    tooltip = [
        alt.Tooltip("Week:T"),
        *(alt.Tooltip(f"{it}:Q", format=",.1f") for it in ("Planned", "All")),
    ]
    drawn = []
    for name, (rows, low, high, _) in layers.items():
        base = alt.Chart(rows.assign(what=name)).encode(
            x, alt.X2("end:T"), alt.Y(f"{low}:Q", title=title), colour, tooltip=tooltip
        )
        drawn.append(base.mark_rect().encode(y2=f"{high}:Q") if high else base.mark_rule(size=2))
    return alt.LayerChart(layer=drawn)
