"""The State diagrams page: edit a model; see its diagram, its measures and A(t)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import pandas as pd
import streamlit as st

from checkplan.diagrams.analysis import Analysis, analyse, effects
from checkplan.diagrams.files import parse_diagram
from checkplan.locale import current_language, speaking, translate
from checkplan.reports.charts.diagrams import availability_chart, diagram_chart
from checkplan.reports.charts.style import chart_svg
from checkplan.reports.exports.diagram_report import report_html
from checkplan.reports.text import diagram as present
from dashboard import show
from dashboard.language import is_new
from dashboard.views.transitions import (
    ModelTables,
    Row,
    edited_model,
    example_words,
    examples,
    filled_rows,
)
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.files import decode_text
from estimation.messages import Message, message, reason_of
from estimation.units import parse_duration

FIRST_EXAMPLE = "two-units"


def draw(visit: Visit) -> None:
    show.title(
        message("State diagrams"),
        message("Markov models of systems with spares, crews and proof tests."),
    )
    form, result = st.columns([3, 4], gap="medium")
    text = None
    with form:
        with show.problems():
            text = _model()
        at = st.text_input(
            translate(message("Also solve at")),
            placeholder=translate(message("such as 1 month; 1 year")),
            key="diagram-times",
        )
        mission = st.text_input(
            translate(message("Mission time")),
            placeholder=translate(message("such as 30 days")),
            help=translate(message("Also give the chance of no failure over this time.")),
            key="diagram-mission",
        )
    if text is None:
        return
    with result, show.problems(), show.working(message("Solving")):
        # Only text is parsed, so nothing that a viewer types can name a file on the server.
        diagram = parse_diagram(text, source=translate(message("The model")))
        times = [parse_duration(part) for part in at.split(";") if part.strip()]
        analysis = analyse(diagram, times, parse_duration(mission) if mission else None)
        _picture(analysis, text)
        _results(analysis, text)


def _model() -> str:
    names = sorted(examples(), key=lambda name: name != FIRST_EXAMPLE)
    titles = {name: example_words(examples()[name][0].title) for name in names}
    _, text = examples()[show.choice(message("Example"), titles, "example")]
    with st.expander(translate(message("Open a model file, or edit it as text"))):
        if given := st.file_uploader(
            translate(message("Model file")), type="toml", max_upload_size=1, key="model-file"
        ):
            text = decode_text(given.getvalue(), given.name)
        text = st.text_area(
            translate(message("The model, in TOML. A change here resets the tables.")),
            text,
            320,
            key=f"model-{hash(text)}",
        )
    tables = ModelTables.of(parse_diagram(text, source=translate(message("The model"))))
    place = str(hash(text))
    if tables.transitions is not None:
        show.caption(message("Transitions. A rate is such as 2/year, or 2 * lambda."))
        rows = _edit(
            tables.transitions,
            [message("From state"), message("To state"), message("Rate")],
            f"transitions-{place}",
        )
        tables = replace(tables, transitions=rows)
        states = tables.states
        up = [name for name in tables.up if name in states]
        chosen = show.choices(message("Up states"), {it: it for it in states}, up, f"up-{place}")
        tables = replace(tables, up=chosen)
        if tables.initial is not None:
            first = states.index(tables.initial) if tables.initial in states else 0
            initial = st.selectbox(
                translate(message("Initial state")), states, first, key=f"initial-{place}"
            )
            tables = replace(tables, initial=initial)
    show.caption(message("Parameters"))
    parameters = _edit(
        tables.parameters, [message("Name"), message("Value")], f"parameters-{place}"
    )
    return edited_model(text, replace(tables, parameters=parameters))


def _edit(rows: Sequence[Row], header: list[Message], key: str) -> tuple[Row, ...]:
    """Another language makes another editor, which starts from the rows as they were edited."""
    state = st.session_state
    if key not in state:
        state[f"{key}-first"] = rows
    elif is_new():
        state[f"{key}-first"] = state[f"{key}-last"]
    frame = pd.DataFrame(
        list(state[f"{key}-first"]), columns=list(map(translate, header)), dtype="string"
    )
    edited = st.data_editor(frame, num_rows="dynamic", hide_index=True, key=key, placeholder="")
    state[f"{key}-last"] = filled = filled_rows(edited.to_numpy(object).tolist())
    return filled


@lru_cache(maxsize=32)
def _drawing(text: str, language: str) -> str:
    with speaking(language):
        return chart_svg(diagram_chart(parse_diagram(text)))


def warm() -> None:
    """The renderer takes a second to start."""
    _drawing(examples()[FIRST_EXAMPLE][1], current_language())


def _picture(analysis: Analysis, text: str) -> None:
    diagram = analysis.diagram
    show.notes([("info", example_words(diagram.title), example_words(diagram.description))])
    show.notes(("warning", "", warning) for warning in analysis.warnings)
    try:
        drawing = _drawing(text, current_language())
    except InputError as limit:
        show.caption(message("Not drawn. {why}", why=reason_of(limit)))
    else:
        # As a picture it shrinks to fit, where a chart would be cut off.
        st.image(drawing)


def _results(analysis: Analysis, text: str) -> None:
    show.table(present.measure_table(analysis))
    if analysis.moments:
        show.table(present.moment_table(analysis))
    over_time, states, sensitivity = show.tabs(
        [message("Over time"), message("States"), message("Sensitivity")], "diagram-tab"
    )
    with over_time, show.problems():
        for panel in reversed(availability_chart(analysis).hconcat) if over_time.open else ():
            show.chart(panel, 380)
    with states:
        show.table(present.state_table(analysis))
    if sensitivity.open:
        with sensitivity, show.problems():
            show.table(present.effect_table(effects(analysis)))
    with st.container(horizontal=True):
        show.download(message("Download the model"), text, "model.toml")
        show.download(message("Download the report"), lambda: report_html(analysis), "model.html")
