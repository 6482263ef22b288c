"""One look for every chart, and charts as files that need no network."""

import mmap
import sys
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import altair as alt
import vl_convert

from checkplan.locale import chart_locale, translate
from estimation.errors import CheckplanError, InputError
from estimation.files import replacing
from estimation.messages import Words, message

# Okabe and Ito's colours, which colour-blind readers can tell apart, on light and on dark.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#999999", "#F0E442")
# The renderer's JavaScript engine reserves these addresses as it starts, and uses few of them.
_RESERVED_BYTES = 66 * 2**30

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
    except (OSError, OverflowError):
        return False
    return True


def tip(field: str, title: Words, **look: Any) -> alt.Tooltip:
    """A line of a tooltip."""
    return alt.Tooltip(field, title=translate(title), **look)


def day_format() -> str:
    """D3's code for a whole date. A locale's own is `%x`; English spells the month."""
    return "%x" if chart_locale() else "%d %b %Y"


def in_language(chart: Drawn) -> Drawn:
    """The chart with the numbers and dates of its axes and tooltips in the reader's language."""
    locale = chart_locale()
    if locale is None:
        return chart
    local: Any = chart.copy(deep=False)
    before = {} if local.config is alt.Undefined else local.config.to_dict()
    local.config = alt.Config(**before | {"locale": locale})
    return local


def chart_svg(chart: alt.TopLevelMixin) -> str:
    """The chart as an SVG document."""
    if not _renderer_has_room():
        raise ChartError(
            message(
                "Charts cannot be drawn under a limit on virtual memory (ulimit -v). Lift it, or "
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
