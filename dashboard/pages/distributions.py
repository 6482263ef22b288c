"""The Calculator page's part for `checkplan measures`."""

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.renewal import measure_tables
from dashboard import show
from dashboard.language import prefilled
from estimation.messages import message
from planner.calculator.renewal import given_measures

_FIELDS = {
    "life": (
        message("Life distribution"),
        message("weibull, scale=2 years, shape=2"),
        message(
            "A name and its parameters: exponential, weibull, gamma, erlang, rayleigh or lognormal."
        ),
    ),
    "repair": (
        message("Repair distribution"),
        message("lognormal, mean=1.5 h, variance=0.16"),
        message("The same, or a fixed time, such as: fixed, time=8 h. Empty is no time."),
    ),
    "at": (
        message("At the times"),
        message("6 months; 1 year"),
        message("Separate them by semicolons."),
    ),
}


def draw() -> None:
    show.caption(
        message(
            "The measures of GOST R 27.010 for one item whose failures show at once, and which "
            "each repair makes as good as new. The fields above play no part."
        )
    )
    life, repair, times = (
        column.text_input(
            translate(label),
            key=prefilled(f"given-{key}", first),
            help=translate(meaning),
            persist_state="session",
        ).strip()
        for column, (key, (label, first, meaning)) in zip(
            st.columns(3), _FIELDS.items(), strict=True
        )
    )
    with show.problems():
        found = given_measures(life, repair, [time for time in times.split(";") if time.strip()])
        for column, table in zip(st.columns(2, gap="large"), measure_tables(found), strict=False):
            with column:
                show.table(table)
