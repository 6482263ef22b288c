"""The crew's load by week, against its hours."""

import altair as alt
import pandas as pd

from checkplan.locale import translate
from checkplan.reports.charts.style import (
    PALETTE,
    day_format,
    legend_colours,
    tip,
)
from estimation.messages import message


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
    kinds = {
        message("Planned"): (weeks, "none", "Planned", PALETTE[0]),
        message("Does not fit"): (weeks[weeks.All > weeks.Planned], "Planned", "All", PALETTE[3]),
        message("Crew's hours"): (weeks.dropna(subset="Capacity"), "Capacity", None, PALETTE[2]),
    }
    layers = {translate(name): layer for name, layer in kinds.items() if len(layer[0])}
    colours = {name: layer[3] for name, layer in layers.items()}
    colour = legend_colours("what:N", colours).legend(orient="bottom")
    x = alt.X(
        "Week:T",
        title=translate(message("Week")),
        axis=alt.Axis(format=day_format(), grid=False, tickCount=8),
    )
    title = translate(message("Crew hours a week") if timed else message("Dated tasks a week"))
    tooltip = [
        tip("Week:T", message("Week"), format=day_format()),
        tip("Planned:Q", message("Planned"), format=",.1f"),
        tip("All:Q", message("All"), format=",.1f"),
    ]
    drawn = []
    for name, (rows, low, high, _) in layers.items():
        base = alt.Chart(rows.assign(what=name)).encode(
            x, alt.X2("end:T"), alt.Y(f"{low}:Q", title=title), colour, tooltip=tooltip
        )
        drawn.append(base.mark_rect().encode(y2=f"{high}:Q") if high else base.mark_rule(size=2))
    return alt.LayerChart(layer=drawn)
