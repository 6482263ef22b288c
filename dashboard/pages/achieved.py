"""What a group or a function achieved, and what its verdict rests on."""

from collections.abc import Sequence

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.charts.unavailability import real_sawtooth_chart
from checkplan.reports.text.achieved import achieved_grid, achieved_sentence
from checkplan.reports.text.basis import BASIS_NOTE, basis_grid
from dashboard import show
from estimation.messages import message
from planner.achieved.sawtooth import Sawteeth
from planner.recommend.result import Achieved, Ground


def draw(achieved: Achieved | None, teeth: Sawteeth | None, target: float | None) -> None:
    if achieved is None:
        show.text(message("What was achieved is not known, since no log of checks covers it."))
        return
    show.text(achieved_sentence(achieved))
    if teeth:
        show.chart(real_sawtooth_chart(teeth, target), 400)
    show.table(achieved_grid(achieved))


def draw_basis(basis: Sequence[Ground]) -> None:
    with st.expander(translate(message("What the verdict rests on"))):
        show.table(basis_grid(basis))
        show.caption(BASIS_NOTE)
