"""Charts of life data: the probability plot and the mean cumulative function."""

import altair as alt
import numpy as np
import pandas as pd

from checkplan.locale import translate, write_figure
from checkplan.reports.charts.style import PALETTE, labelled_axis, tip
from estimation.distributions import DISTRIBUTION_NAMES
from estimation.errors import InputError
from estimation.fits.probability_plot import Paper, probability_paper
from estimation.measures.trend import CumulativeFailures
from estimation.messages import message
from estimation.study.life_data import LifeStudy

_PERCENTS = np.array([0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 80, 95, 99, 99.9, 99.999])
_METHODS = {"Kaplan–Meier": message("Kaplan–Meier"), "Turnbull": message("Turnbull")}


def probability_plot(paper: Paper, time_title: str, unit: float = 1.0) -> alt.LayerChart:
    """The sample's points against the fit and its band; times are divided by `unit`."""
    line = pd.DataFrame(
        {"height": paper.height(paper.share)}
        | {name: getattr(paper, name) / unit for name in ("time", "earliest", "latest")}
    )
    points = pd.DataFrame(
        {
            "time": paper.point_time / unit,
            "height": paper.height(paper.point_share),
            "ended": paper.point_share,
        }
    )
    low, high = line.height.min(), line.height.max()
    ticks: dict[float, str] = {}
    for percent, height in zip(_PERCENTS, paper.height(_PERCENTS / 100).tolist(), strict=True):
        if low <= height <= high and height - max(ticks, default=-np.inf) > (high - low) / 16:
            ticks[height] = write_figure(f"{percent:g} %")
    y = alt.Y(
        "height:Q",
        title=translate(message("Share ended")),
        axis=labelled_axis(ticks),
        scale=alt.Scale(domain=[low, high], nice=False, zero=False),
    )
    times = pd.concat([line.time, points.time])
    scale = alt.Scale(type="log", domain=[times.min() / 1.5, times.max() * 1.5], nice=False)

    def x(column: str) -> alt.X:
        axis = alt.Axis(format=",.3~g", tickCount=6, labelOverlap=True)
        return alt.X(f"{column}:Q", title=time_title, scale=scale, axis=axis)

    fitted, law = alt.Chart(line), paper.fit.distribution
    name = translate(DISTRIBUTION_NAMES.get(law, law))
    title = message(
        "{distribution} fit and {method} points",
        distribution=name[0].upper() + name[1:],
        method=_METHODS.get(paper.method, paper.method),
    )
    tooltip = [
        alt.Tooltip("time:Q", title=time_title, format=".3~g"),
        tip("ended:Q", message("Share ended"), format=".3~p"),
    ]
    return alt.LayerChart(
        layer=[
            fitted.mark_area(color=PALETTE[0], opacity=0.2, clip=True, orient="horizontal").encode(
                x("earliest"), alt.X2("latest:Q"), y
            ),
            fitted.mark_line(color=PALETTE[0], clip=True).encode(x("time"), y),
            alt.Chart(points)
            .mark_circle(color=PALETTE[3], size=30, opacity=0.9)
            .encode(x("time"), y, tooltip=tooltip),
        ],
        title=translate(title),
    )


def cumulative_chart(
    found: CumulativeFailures, time_title: str, unit: float = 1.0
) -> alt.LayerChart:
    """Mean failures per asset so far, with bounds; a straight line is a constant intensity."""
    columns = {
        "time": found.time / unit,
        "mean": found.mean,
        "lower": found.lower,
        "upper": found.upper,
    }
    base = alt.Chart(pd.DataFrame({name: np.append(0, column) for name, column in columns.items()}))
    x, title = alt.X("time:Q", title=time_title), translate(message("Failures per asset"))
    return alt.LayerChart(
        layer=[
            base.mark_area(color=PALETTE[0], opacity=0.2, interpolate="step-after").encode(
                x, alt.Y("lower:Q", title=title), alt.Y2("upper:Q")
            ),
            base.mark_line(color=PALETTE[0], interpolate="step-after").encode(
                x, alt.Y("mean:Q", title=title)
            ),
        ],
        title=translate(message("Mean cumulative failures")),
    )


def life_study_chart(study: LifeStudy) -> alt.ConcatChart:
    """A probability plot for each fit, best first, after the mean cumulative function if any."""
    title = translate(message("Time (the file's unit)"))
    charts = [cumulative_chart(study.cumulative, title)] if study.cumulative else []
    charts += [
        probability_plot(probability_paper(study.sample, fit, study.confidence), title)
        for fit in study.ranking.fits
    ]
    if not charts:
        raise InputError(message("Nothing could be fitted, so there is no plot."))
    sized = [chart.properties(width=380, height=280) for chart in charts]
    bands = message("Bands at {level:share} confidence", level=study.confidence)
    return alt.ConcatChart(concat=sized, columns=2, title=translate(bands))
