"""One look for every chart, and charts as files that need no network."""

import json
import mmap
import sys
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import altair as alt
import vl_convert

from checkplan.locale import chart_locale, translate
from estimation.errors import CheckplanError, InputError
from estimation.files import replacing
from estimation.messages import Words, message
from estimation.units import DAY, MONTH, YEAR

# Okabe and Ito's colours, which colour-blind readers can tell apart, on light and on dark.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#999999", "#F0E442")
GREY = "#808495"  # readable on light and on dark
NO_FRAME = alt.Config(view=alt.ViewConfig(stroke=None))
# The renderer's JavaScript engine reserves these addresses as it starts, and uses few of them.
_RESERVED_BYTES = 66 * 2**30
# Of those, about 560 MB are writable and so count against `ulimit -d`. The rest is room to draw in.
_WRITABLE_BYTES = 2**30

Drawn = TypeVar("Drawn", bound=alt.TopLevelMixin)


class ChartError(CheckplanError):
    """Charts cannot be drawn in this process."""


@cache
def _renderer_has_room() -> bool:
    """Asked first, because a renderer without room ends the whole process."""
    if sys.platform != "linux":
        return True
    try:
        mmap.mmap(-1, _RESERVED_BYTES, mmap.MAP_PRIVATE, prot=0).close()
        mmap.mmap(-1, _WRITABLE_BYTES, mmap.MAP_PRIVATE).close()
    except (OSError, OverflowError):
        return False
    return True


def chart_of(rows: Sequence[Mapping[str, Any]]) -> alt.Chart:
    return alt.Chart(alt.InlineData(values=rows))


def tip(field: str, title: Words, **look: Any) -> alt.Tooltip:
    """A line of a tooltip."""
    return alt.Tooltip(field, title=translate(title), **look)


def legend_colours(field: str, colours: Mapping[Any, str]) -> alt.Color:
    """A colour for each of the names that the field holds, which are in the reader's language."""
    names = [translate(name) for name in colours]
    return alt.Color(field, title=None).scale(domain=names, range=list(colours.values()))


def day_format() -> str:
    """D3's code for a whole date. A locale's own is `%x`; English spells the month."""
    return "%x" if chart_locale() else "%d %b %Y"


def time_unit(longest_hours: float) -> tuple[float, str]:
    """The hours in the unit that suits an axis of this length, and its name."""
    for size, name in (
        (YEAR, message("years")),
        (MONTH, message("months")),
        (DAY, message("days")),
    ):
        if longest_hours >= 3 * size:
            return size, translate(name)
    return 1.0, translate(message("hours"))


def date_axis(start: datetime, end: datetime) -> alt.X:
    """An axis on which every label has its year."""
    days = (end - start).days
    written = "%Y" if days > 6 * 365 else "%b %Y" if days > 180 else day_format()
    axis = alt.Axis(format=written + " %H:%M" * (days < 6), tickCount=6, labelOverlap=True)
    window = [moment.isoformat(timespec="seconds") for moment in (start, end)]
    return alt.X(
        "start:T", title=translate(message("Date")), axis=axis, scale=alt.Scale(domain=window)
    )


def time_axis(unit: str) -> alt.X:
    return alt.X("time:Q", title=translate(message("Time ({unit})", unit=unit)))


def labelled_axis(labels: Mapping[float, str]) -> alt.Axis:
    """An axis with a tick at just these values, each with its own label."""
    ticks, written = json.dumps(list(labels)), json.dumps(list(labels.values()))
    return alt.Axis(values=list(labels), labelExpr=f"{written}[indexof({ticks}, datum.value)]")


def in_language(chart: Drawn) -> Drawn:
    """The chart with the numbers and dates of its axes and tooltips in the reader's language."""
    locale = chart_locale()
    if locale is None:
        return chart
    local: Any = chart.copy(deep=False)
    before = {} if local.config is alt.Undefined else local.config.to_dict()
    local.config = alt.Config(**before | {"locale": locale})
    return cast(Drawn, local)


def chart_svg(chart: alt.TopLevelMixin) -> str:
    """The chart as an SVG document."""
    if not _renderer_has_room():
        raise ChartError(
            message(
                "Charts cannot be drawn under this limit on memory (ulimit -v or -d). Lift it, or "
                "limit real memory instead, as systemd's MemoryMax does."
            )
        )
    return vl_convert.vegalite_to_svg(in_language(chart).to_dict(), allowed_base_urls=[])


def save_chart(chart: alt.TopLevelMixin, path: Path) -> None:
    """Write the chart in the format that the file's ending names."""
    kind = path.suffix.lower()
    if kind not in (".png", ".svg", ".pdf", ".html"):
        raise InputError(
            message("{path}: a plot's name must end in .png, .svg, .pdf or .html.", path=path)
        )
    drawing = chart_svg(chart)
    if kind == ".png":
        content = vl_convert.svg_to_png(drawing, scale=2)
    elif kind == ".pdf":
        content = vl_convert.svg_to_pdf(drawing)
    elif kind == ".html":
        content = f'<!doctype html><meta charset="utf-8"><title>checkplan</title>{drawing}'.encode()
    else:
        content = drawing.encode()
    with replacing(path) as scratch:
        scratch.write_bytes(content)
