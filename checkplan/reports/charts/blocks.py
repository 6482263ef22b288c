"""A function's tags and their shares of its bound: as a block diagram, and as bars."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import altair as alt

from checkplan.locale import translate, write_share
from checkplan.reports.charts.style import (
    NO_FRAME,
    PALETTE,
    chart_of,
    tip,
)
from estimation.messages import message
from planner.models.structures.voting import Block, Vote, parse_structure
from planner.recommend.result import FunctionResult, FunctionTag

_GREY = "#888888"
# In units of one tag's cell.
_BOX_WIDTH, _BOX_HEIGHT, _FORK, _VOTE = 0.84, 0.8, 0.08, 0.44
_ROW_PIXELS, _CELL_PIXELS, _LONGEST_NAME = 68, 170, 22
Point = tuple[float, float]


@dataclass
class Drawing:
    """Centres of tags and of votes, and wires; y grows downwards."""

    tags: list[tuple[str, Point]] = field(default_factory=list)
    votes: list[tuple[str, Point]] = field(default_factory=list)
    wires: list[tuple[Point, Point]] = field(default_factory=list)

    def place(self, block: Block, left: float, middle: float) -> None:
        right = left + size(block)[0]
        if isinstance(block, str):
            self.tags.append((block, (left + 0.5, middle)))
            gap = (1 - _BOX_WIDTH) / 2
            self._across(left, left + gap, middle)
            self._across(right - gap, right, middle)
        elif block.needed is None:
            for member in block.members:
                self.place(member, left, middle)
                left += size(member)[0]
        else:
            self._place_vote(block, left, right, middle)

    def _place_vote(self, vote: Vote, left: float, right: float, middle: float) -> None:
        fork, join, top = left + _FORK, right - _VOTE, middle - size(vote)[1] / 2
        for member in vote.members:
            width, height = size(member)
            level, top = top + height / 2, top + height
            self.place(member, fork, level)
            self._across(fork + width, join, level)
            self.wires += [((x, level), (x, middle)) for x in (fork, join)]
        self._across(left, fork, middle)
        self._across(join, right, middle)
        self.votes.append((vote.label, (join + _VOTE / 2, middle)))

    def _across(self, left: float, right: float, level: float) -> None:
        self.wires.append(((left, level), (right, level)))


def size(block: Block) -> Point:
    if isinstance(block, str):
        return 1.0, 1.0
    widths, heights = zip(*map(size, block.members), strict=True)
    if block.needed is None:
        return sum(widths), max(heights)
    return _FORK + max(widths) + _VOTE, sum(heights)


def block_chart(function: FunctionResult) -> alt.LayerChart:
    """Chains run from left to right, and votes stack. A deeper colour is a larger share."""
    structure, drawing = parse_structure(function.structure or ""), Drawing()
    width, height = size(structure)
    drawing.place(structure, 0, height / 2)
    x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[0, width], nice=False))
    y = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[0, height], nice=False, reverse=True))

    def layer(rows: list[dict[str, Any]]) -> alt.Chart:
        return chart_of(rows).encode(x, y)

    known = {tag.asset: tag for tag in function.tags}
    boxes = [_box(name, centre, known) for name, centre in drawing.tags]
    labels = layer(
        [box | {"x": at[0], "y": at[1]} for box, (_, at) in zip(boxes, drawing.tags, strict=True)]
    )
    wires = [{"x": a[0], "y": a[1], "x2": b[0], "y2": b[1]} for a, b in drawing.wires]
    votes = [{"label": label, "x": at[0], "y": at[1]} for label, at in drawing.votes]
    layers = [
        layer(wires).mark_rule(color=_GREY, strokeWidth=1.5).encode(x2="x2:Q", y2="y2:Q"),
        layer(boxes)
        .mark_rect(fill=PALETTE[0], stroke=PALETTE[0], cornerRadius=4)
        .encode(
            x2="x2:Q",
            y2="y2:Q",
            fillOpacity=alt.FillOpacity("depth:Q", scale=None),
            tooltip=[
                tip("tag:N", message("Tag")),
                tip("group:N", message("Group")),
                tip("share:N", message("Share")),
            ],
        ),
        labels.mark_text(dy=-14, fontWeight="bold", fontSize=13, color=PALETTE[0]).encode(
            text="name:N"
        ),
        labels.mark_text(dy=2, color=_GREY).encode(text="every:N"),
        labels.mark_text(dy=16, color=_GREY).encode(text="offset:N"),
        layer(votes).mark_text(dy=-10, fontWeight="bold", color=_GREY).encode(text="label:N"),
    ]
    across, down = round(width * _CELL_PIXELS), round(height * _ROW_PIXELS)
    return alt.LayerChart(layer=layers, width=across, height=down, config=NO_FRAME)


def _box(name: str, centre: Point, known: Mapping[str, FunctionTag]) -> dict[str, Any]:
    box: dict[str, Any] = {
        "tag": name,
        "name": name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…",
        "x": centre[0] - _BOX_WIDTH / 2,
        "x2": centre[0] + _BOX_WIDTH / 2,
        "y": centre[1] - _BOX_HEIGHT / 2,
        "y2": centre[1] + _BOX_HEIGHT / 2,
        "depth": 0.0,
        **dict.fromkeys(("group", "share", "every", "offset"), ""),
    }
    if tag := known.get(name):
        box |= {
            "group": tag.group,
            "share": write_share(tag.share),
            "depth": 0.03 + 0.25 * tag.share,
        }
        if tag.interval_hours:
            box["every"] = translate(message("every {time:duration}", time=tag.interval_hours))
        if tag.offset_hours:
            box["offset"] = translate(message("offset {time:duration}", time=tag.offset_hours))
    return box


def share_chart(function: FunctionResult) -> alt.Chart:
    rows = [{"tag": tag.asset, "group": tag.group, "share": tag.share} for tag in function.tags]
    title = translate(message("Shares of the bound"))
    bars: alt.Chart = chart_of(rows).mark_bar(color=PALETTE[0])
    return bars.properties(title=title, width=320, height=max(28 * len(rows), 300)).encode(
        alt.X("share:Q", title=None).axis(format=".0%"),
        alt.Y("tag:N", title=None, sort="-x"),
        tooltip=[
            tip("tag:N", message("Tag")),
            tip("group:N", message("Group")),
            tip("share:Q", message("Share"), format=".1%"),
        ],
    )
