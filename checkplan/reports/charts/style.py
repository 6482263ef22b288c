"""One look for every chart, and charts as files that need no network."""

from pathlib import Path

import altair as alt
import vl_convert

from estimation.errors import InputError
from estimation.files import replacing

# Okabe and Ito's colours, which colour-blind readers can tell apart, on light and on dark.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#999999", "#F0E442")


def chart_svg(chart: alt.TopLevelMixin) -> str:
    """The chart as an SVG document."""
    return vl_convert.vegalite_to_svg(chart.to_dict(), allowed_base_urls=[])


def save_chart(chart: alt.TopLevelMixin, path: Path) -> None:
    """Write the chart in the format that the file's ending names."""
    kind = path.suffix.lower()
    if kind not in (".png", ".svg", ".pdf", ".html"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg, .pdf or .html.")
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
