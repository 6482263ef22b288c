"""One of a group's estimates from plan to plan."""

import altair as alt
import pandas as pd

from checkplan.locale import translate
from checkplan.reports.charts.style import (
    PALETTE,
    day_format,
    time_unit,
    tip,
)
from estimation.messages import message
from estimation.units import YEAR


def history_chart(history: pd.DataFrame, key: str, name: str) -> alt.LayerChart:
    """`key` is a column of `estimate_history`; its bounds are drawn if it has them."""
    if key.endswith("_rate"):
        factor, unit = YEAR, translate(message("per year"))
    elif key in ("mttr", "interval_hours"):
        size, unit = time_unit(history[key].max())
        factor = 1 / size
    else:
        share = translate(message("share of time"))
        factor, unit = (100, "%") if key == "availability" else (1, share)
    points = pd.DataFrame(
        {"Plan": history.plan, "Saved": history.saved_at.dt.strftime("%Y-%m-%dT%H:%M:%S")}
        | {
            side or "value": history.get(key + side, history[key]) * factor
            for side in ("", "_lower", "_upper")
        }
    )
    is_brief = (history.saved_at.max() - history.saved_at.min()).days < 6
    axis = alt.Axis(format=day_format() + " %H:%M" * is_brief, tickCount=6, labelOverlap=True)
    base = alt.Chart(points).encode(
        alt.X("Saved:T", title=translate(message("Saved (UTC)")), axis=axis).scale(padding=20),
        tooltip=[tip("Plan:O", message("Plan")), alt.Tooltip("value:Q", title=name, format=".3~r")],
    )

    def y(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title=f"{name} ({unit})").scale(zero=key != "availability")

    bounds = base.mark_rule(color=PALETTE[5], strokeWidth=2).encode(y("_lower"), y2="_upper:Q")
    line = base.mark_line(color=PALETTE[0], point={"color": PALETTE[0], "size": 60})
    return alt.LayerChart(layer=[bounds, line.encode(y("value"))])
