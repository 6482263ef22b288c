"""The hidden rate by year with the rate that is planned for, and the trials of a backtest."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import altair as alt

from checkplan.locale import translate
from checkplan.reports.charts.style import (
    GREY,
    PALETTE,
    chart_of,
    date_axis,
    day_format,
    legend_colours,
    tip,
)
from estimation.messages import Message, message
from estimation.units import YEAR
from planner.recommend.result import Recommendation
from planner.review.backtest import Trial

_LOGGED = message("In the log")
_ESTIMATE, _BOUND = message("Planned for: estimate"), message("Planned for: upper bound")
_ALLOWED = message("Allowed by the bound")
_WITHIN, _EXCEEDED = message("Followed"), message("Followed: exceeded")


def rate_chart(one: Recommendation) -> alt.LayerChart:
    """For a recommendation whose forecast has periods."""
    outlook, planned = one.checks.forecast if one.checks else None, one.inputs["hidden_rate"]
    assert outlook is not None
    horizon = {"start": outlook.start, "end": outlook.end}
    rows = [
        {"start": it.start, "end": it.end, "What": translate(_LOGGED), "Failures": it.failures}
        | {"rate": YEAR * it.failures / it.exposure_hours}
        for it in outlook.periods
    ] + [
        horizon | {"What": translate(what), "rate": YEAR * rate * outlook.share_seen}
        for what, rate in ((_ESTIMATE, planned.value), (_BOUND, planned.bound))
    ]
    base = chart_of(rows).encode(
        date_axis(*map(datetime.fromisoformat, (outlook.periods[0].start, outlook.end))),
        alt.X2("end:T"),
        alt.Y("rate:Q", title=translate(message("Per asset-year"))),
        _colours({_LOGGED: PALETTE[0], _ESTIMATE: PALETTE[1], _BOUND: PALETTE[3]}),
        tooltip=[
            tip("What:N", message("What")),
            tip("rate:Q", message("Per asset-year"), format=".3~r"),
            tip("Failures:Q", message("Failures")),
        ],
    )
    return alt.LayerChart(
        layer=[base.mark_rule(strokeWidth=3)], title=translate(message("Hidden failure rate"))
    )


def backtest_chart(trials: Sequence[Trial], horizon: float) -> alt.LayerChart:
    """One group's trials: the failures that followed each cut, under the count that was allowed."""
    ahead = timedelta(hours=horizon)
    rows = [
        {
            "start": it.cut.isoformat(timespec="seconds"),
            "end": (it.cut + ahead).isoformat(timespec="seconds"),
            "What": translate(what),
            "Failures": failures,
        }
        for it in trials
        for what, failures in (
            (_EXCEEDED if it.exceeded else _WITHIN, it.failures),
            (_ALLOWED, it.allowed_failures),
        )
    ]
    base = chart_of(rows).encode(
        date_axis(trials[0].cut, trials[-1].cut + ahead),
        alt.X2("end:T"),
        alt.Y("Failures:Q", title=translate(message("Hidden failures"))).axis(tickMinStep=1),
        _colours({_WITHIN: PALETTE[5], _EXCEEDED: PALETTE[3], _ALLOWED: GREY}),
        tooltip=[
            tip("What:N", message("What")),
            tip("Failures:Q", message("Failures")),
            tip("start:T", message("Cut"), format=day_format()),
        ],
    )
    followed = base.transform_filter(alt.datum.What != translate(_ALLOWED)).mark_rect(
        stroke="white"
    )
    allowed = base.transform_filter(alt.datum.What == translate(_ALLOWED)).mark_rule(strokeWidth=3)
    return alt.LayerChart(
        layer=[followed.encode(y2=alt.datum(0)), allowed], title=translate(message("Backtest"))
    )


def _colours(colours: dict[Message, str]) -> alt.Color:
    return legend_colours("What:N", colours).legend(orient="bottom", labelLimit=0)
