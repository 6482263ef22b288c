"""A state diagram drawn, and its measures over time."""

import math
from typing import Any

import altair as alt
import numpy as np

from checkplan.diagrams.analysis import Analysis
from checkplan.diagrams.files import Diagram
from checkplan.locale import translate
from checkplan.reports.charts.diagram_layout import BOX, lay_out
from checkplan.reports.charts.style import (
    NO_FRAME,
    PALETTE,
    chart_of,
    legend_colours,
    time_axis,
    time_unit,
)
from checkplan.reports.text.diagram import STATE_KINDS
from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.units import YEAR
from planner.models.markov.transient import moments

_INK = "#333333"
_FILLS = {"up": "#DCECF7", "down": "#FBE3D0", "down, safe": "#FDF3D3"}
_EDGES = {"up": PALETTE[0], "down": PALETTE[3], "down, safe": PALETTE[1]}
_MOST_PLOTTED = 1100


def diagram_chart(diagram: Diagram) -> alt.LayerChart:
    """States as boxes, down states in bold; transitions as arrows, jumps at checks dashed."""
    chain, layout = diagram.chain, lay_out(diagram)
    points = np.concatenate([layout.centres, *(arrow.path for arrow in layout.arrows)])
    low = np.minimum(points.min(0) - 16, layout.centres.min(0) - BOX / 2 - 6)
    high = np.maximum(points.max(0) + 16, layout.centres.max(0) + BOX / 2 + 6)

    def at(point: np.ndarray, suffix: str = "") -> dict[str, float]:
        return dict(zip((f"x{suffix}", f"y{suffix}"), (point - low).round(1).tolist(), strict=True))

    def layer(rows: list[dict[str, Any]]) -> alt.Chart:
        return chart_of(rows).encode(alt.X("x:Q").scale(None), alt.Y("y:Q").scale(None))

    kinds = np.where(chain.up, "up", np.where(chain.dangerous, "down", "down, safe")).tolist()
    named = {kind: translate(STATE_KINDS[kind]) for kind in _FILLS if kind in kinds}
    boxes = [
        at(centre - BOX / 2) | at(centre + BOX / 2, "2") | {"kind": kind, "name": named[kind]}
        for centre, kind in zip(layout.centres, kinds, strict=True)
    ]
    names = [
        at(centre + np.array([0, 13 * (row - (len(lines) - 1) / 2)])) | {"text": line}
        for centre, lines in zip(layout.centres, layout.names, strict=True)
        for row, line in enumerate(lines)
    ]
    paths, heads, labels = [], [], []
    for number, arrow in enumerate(layout.arrows):
        along = {"arrow": number, "check": arrow.at_check}
        kept = [*arrow.path[:-1:6], arrow.path[-1]]
        paths += [at(point) | along | {"order": order} for order, point in enumerate(kept)]
        across, down = direction = arrow.path[-1] - arrow.path[-3]
        tip = arrow.path[-1] - 4 * direction / np.linalg.norm(direction)
        heads.append(at(tip) | {"angle": math.degrees(math.atan2(across, -down))})
        labels.append(at(arrow.label_at) | {"text": arrow.label})

    legend = list(named.values())
    dashed = alt.condition("datum.check", alt.value([5, 4]), alt.value([1, 0]))
    layers = [
        layer(paths)
        .mark_line(color=_INK, strokeWidth=1.2)
        .encode(detail="arrow:N", order="order:Q", strokeDash=dashed),
        layer(heads)
        .mark_point(shape="M0,-1.2L0.7,1L-0.7,1Z", size=90, filled=True, opacity=1, color=_INK)
        .encode(angle=alt.Angle("angle:Q").scale(None)),
        layer(boxes)
        .mark_rect(cornerRadius=9)
        .encode(
            x2="x2:Q",
            y2="y2:Q",
            fill=alt.Fill("name:N", title=None)
            .scale(domain=legend, range=[_FILLS[kind] for kind in named])
            .legend(orient="bottom"),
            stroke=alt.Stroke("name:N", title=None).scale(
                domain=legend, range=[_EDGES[kind] for kind in named]
            ),
            strokeWidth=alt.condition("datum.kind == 'up'", alt.value(1.2), alt.value(3)),
        ),
        layer(names).mark_text(color=_INK, fontSize=12).encode(text="text:N"),
        # A white outline keeps a label readable on top of its arrow.
        layer(labels)
        .mark_text(stroke="white", strokeWidth=7, strokeJoin="round")
        .encode(text="text:N"),
        layer(labels).mark_text(color=_INK).encode(text="text:N"),
    ]
    width, height = (high - low).tolist()
    return alt.LayerChart(
        layer=layers, width=width, height=height, background="white", config=NO_FRAME
    )


def availability_chart(analysis: Analysis) -> alt.HConcatChart:
    """U(t), A(t) and R(t) up to the last time asked for, if there is one."""
    chain = analysis.diagram.chain
    if len(chain.states) > _MOST_PLOTTED:
        raise InputError(
            message(
                "Curves over time are drawn for at most {most_plotted:count} states.",
                most_plotted=_MOST_PLOTTED,
            )
        )
    until = max((moment.time for moment in analysis.moments), default=0) or _span(analysis)
    times = np.linspace(0, until, 81)
    for check in chain.checks:
        if until <= 60 * check.interval:
            dates = np.arange(check.first or check.interval, until, check.interval)
            times = np.concatenate([times, dates, dates + 1e-6 * check.interval])
    size, unit = time_unit(until)
    solved = moments(chain, np.unique(times).tolist())
    x = time_axis(unit).scale(nice=False).axis(tickCount=6)

    def panel(title: Message, y: alt.Y, curves: dict[str, str], colours: slice) -> alt.Chart:
        rows = [
            {"time": moment.time / size, "value": getattr(moment, key), "measure": name}
            for name, key in curves.items()
            for moment in solved
        ]
        colour = legend_colours("measure:N", dict(zip(curves, PALETTE[colours], strict=True)))
        colour = colour.legend(orient="bottom")
        lines: alt.Chart = chart_of(rows).mark_line(strokeJoin="round").encode(x, y, colour)
        return lines.properties(title=translate(title), width=330, height=240)

    down = {"U(t)": "unavailability", translate(message("Mean from 0")): "mean_unavailability"}
    up = {"A(t)": "availability", "R(t)": "reliability"}
    y = alt.Y("value:Q", title=translate(message("Probability")))
    small, large = y.axis(format=".2~e", tickCount=5), y.scale(zero=False).axis(tickCount=5)
    panels = [
        panel(message("Unavailability"), small, down, slice(0, 2)),
        panel(message("Availability and reliability"), large, up, slice(2, 4)),
    ]
    return alt.HConcatChart(hconcat=panels, resolve={"scale": {"color": "independent"}})


def _span(analysis: Analysis) -> float:
    """Long enough to see the system settle, fail, or go through three periods of checks."""
    if checks := analysis.diagram.chain.checks:
        return 3 * max(check.interval for check in checks)
    if analysis.long_run.mdt:
        return 20 * analysis.long_run.mdt
    return 3 * analysis.to_failure.mean if 0 < analysis.to_failure.mean < math.inf else YEAR
