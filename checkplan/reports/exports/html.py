"""What the HTML reports share: their templates, and charts drawn into them."""

import logging
from functools import cache
from pathlib import Path

import altair as alt
import jinja2
from markupsafe import Markup

from checkplan.locale import current_language, translate
from checkplan.reports.charts.style import ChartError, chart_svg
from estimation.messages import message


def render(template: str, **contents: object) -> str:
    """A page in which messages are sentences and all text is escaped."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=translate,
    )
    templates.globals |= {"message": message, "language": current_language()}
    return templates.get_template(template).render(contents)


def inline(chart: alt.TopLevelMixin) -> Markup:
    """The drawing, or why there is none: a report is of use without its charts."""
    try:
        # The renderer has already escaped the text in the drawing.
        return Markup(chart_svg(chart))
    except ChartError as error:
        _warn_once(f"The report has no charts. {error}")
        return Markup('<p class="small">{}</p>').format(translate(error))


@cache
def _warn_once(sentence: str) -> None:
    logging.getLogger("checkplan").warning("%s", sentence)
