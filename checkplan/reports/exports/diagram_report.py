"""One self-contained HTML page with what clause 10 of GOST R IEC 61165 asks of a report."""

from pathlib import Path

import numpy as np
import scipy

from checkplan.diagrams.analysis import Analysis, effects
from checkplan.reports.charts.diagrams import availability_chart, diagram_chart
from checkplan.reports.exports.html import inline, render
from checkplan.reports.text import diagram as present
from estimation.errors import InputError
from estimation.files import replacing
from estimation.messages import Words, message, reason_of, verbatim
from estimation.version import VERSION


def report_html(analysis: Analysis) -> str:
    """The report. A figure that a large diagram rules out is replaced by the reason."""
    diagram = analysis.diagram
    figures: dict[str, Words] = {}
    for name, draw in (
        ("drawing", lambda: diagram_chart(diagram)),
        ("curves", lambda: availability_chart(analysis)),
    ):
        try:
            figures[name] = inline(draw())
        except InputError as error:
            figures[name] = message("Not drawn: {cause}", cause=reason_of(error))
    try:
        varied, not_varied = effects(analysis), verbatim("")
    except InputError as error:
        varied, not_varied = [], reason_of(error)
    return render(
        "diagram_report.html",
        diagram=diagram,
        analysis=analysis,
        system=diagram.document.get("system"),
        measures=present.measure_table(analysis),
        moments=present.moment_table(analysis),
        states=present.state_table(analysis),
        transitions=present.transition_table(diagram),
        parameters=present.parameter_table(diagram),
        effects=present.effect_table(varied),
        not_varied=not_varied,
        software=f"checkplan {VERSION}, NumPy {np.__version__}, SciPy {scipy.__version__}",
        **figures,
    )


def write_report(analysis: Analysis, path: Path) -> None:
    """Write the report, whole or not at all."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(message("{path}: a report's name must end in .html.", path=path))
    page = report_html(analysis)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
