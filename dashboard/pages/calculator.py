"""The Calculator page: all of `checkplan interval`, with no data needed."""

import json
import re
from typing import Any

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.charts.unavailability import sawtooth_chart, sweep_chart
from checkplan.reports.text import calculator as present
from checkplan.reports.text.calculator import answer_json, assumptions, result_rows
from dashboard import show
from dashboard.pages import distributions
from dashboard.views.table import shown
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.messages import message
from estimation.units import format_duration, format_number
from planner import calculator
from planner.calculator import Answer
from planner.models.arrangement import COMMON_CAUSES

# By the name that `read_question` takes: the label, what it means, and a first value.
FIELDS = {
    "target": ("Target", "The mean unavailability to meet.", "1e-3"),
    "interval": ("Interval", "Time between checks, such as 6 months.", "1 year"),
    "max_interval": ("Longest interval", "The longest interval to consider.", ""),
    "hidden_rate": ("Hidden rate", "Silent failures, such as 0.012/year or 120 FIT.", "0.012/year"),
    "evident_rate": ("Evident rate", "Failures that show themselves.", ""),
    "detected_rate": ("Detected rate", "Dangerous failures that are found at once.", ""),
    "safe_rate": ("Safe rate", "Trips that lose no function.", ""),
    "demand_rate": ("Demand rate", "Real demands, which expose a hidden failure.", ""),
    "restore_time": ("Restoration time", "Mean time to restore.", "8 h"),
    "check_time": ("Check time", "Time out of service for a check.", ""),
    "miss": ("Miss chance", "That a check passes a failed item.", ""),
    "false_alarm": ("False-alarm chance", "That a check fails a sound item.", ""),
    "shape": ("Shape", "Of the life distribution.", "2"),
    "scale": ("Scale", "Of the life distribution, such as 10 years.", "10 years"),
    "mu": ("Mu", "The mean of the log of hours.", "11"),
    "sigma": ("Sigma", "The standard deviation of the log of hours.", "1"),
    "age": ("Age", "Also give the unavailability ahead for an asset of this age.", ""),
    "horizon": ("Horizon", "How far ahead; 5 years if empty.", ""),
    "voting": ("Voting", "Channels needed of those fitted, such as 2oo3.", "1oo1"),
    "common_cause": ("Common cause", "The share of failures that strike all channels.", ""),
    "detected_common_cause": ("Common cause, detected", "The same share if empty.", ""),
    "safe_common_cause": ("Common cause, safe", "The same share if empty.", ""),
    "coverage": ("Coverage", "The share of failures that checks can find.", ""),
    "overhaul": ("Overhaul", "Time between overhauls, which find all failures.", ""),
}
_NUMBERS = ("target", "miss", "false_alarm", "shape", "mu", "sigma", "coverage", *COMMON_CAUSES)
_LIVES = {
    "constant rate": ("hidden_rate",),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "erlang": ("shape", "scale"),
    "rayleigh": ("scale",),
    "lognormal": ("mu", "sigma"),
}
_FINDS = {"target": "The interval for a target", "interval": "The unavailability for an interval"}


def draw(visit: Visit) -> None:
    show.title(
        "Calculator", "For known rates. It uses no data. A bare number is hours, or per hour."
    )
    form, result = st.columns([2, 3], gap="large")
    with form:
        typed, choices = _ask()
    with result, show.problems(), st.spinner("Calculating"):
        try:
            question = calculator.read_question(**_numbers_read(typed), **choices)
            _answer(calculator.calculate(question))
        except InputError as problem:
            raise InputError(re.sub(r"--([a-z][a-z-]+)", _label_of, str(problem))) from None
    given = st.expander(
        translate(message("Measures from given distributions")),
        key="calculator-given",
        on_change="rerun",
    )
    if given.open:
        with given:
            distributions.draw()


def _ask() -> tuple[dict[str, str], dict[str, Any]]:
    wanted = _choice("Find", list(_FINDS), _FINDS)
    typed = _fields(*(("target", "max_interval") if wanted == "target" else ("interval",)))
    life = _choice("Lives", list(_LIVES))
    ages = life != "constant rate"
    typed |= _fields(*_LIVES[life], *("age", "horizon") * ages, "evident_rate", "demand_rate")
    typed |= _fields(
        "detected_rate", "safe_rate", "restore_time", "check_time", "miss", "false_alarm"
    )
    choices: dict[str, Any] = {"distribution": life if ages else None}
    with st.expander("Voting, coverage and the clock"):
        typed |= _fields("voting", *COMMON_CAUSES, "coverage", "overhaul")
        clock = _choice("Clock", ["as the model needs", "restart", "calendar"])
        choices["clock"] = clock if clock in ("restart", "calendar") else None
        for name, label in (
            ("staggered", "Check the channels in turn"),
            ("as_published", "Also give the papers' figure, which is too low"),
        ):
            choices[name] = st.checkbox(label, key=f"calculator-{name}", persist_state="session")
    return typed, choices


def _choice(label: str, options: list[str], names: dict[str, str] | None = None) -> str:
    return st.selectbox(
        label,
        options,
        format_func=lambda option: (names or {}).get(option, option.capitalize()),
        key=f"calculator-{label}",
        persist_state="session",
    )


def _fields(*names: str) -> dict[str, str]:
    typed = {}
    for first in range(0, len(names), 2):
        for column, name in zip(st.columns(2), names[first : first + 2], strict=False):
            label, meaning, start = FIELDS[name]
            typed[name] = column.text_input(
                label, start, key=f"calculator-{name}", help=meaning, persist_state="session"
            ).strip()
    return {name: words for name, words in typed.items() if words}


def _numbers_read(typed: dict[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = dict(typed)
    for name in typed.keys() & _NUMBERS:
        try:
            values[name] = float(typed[name])
        except ValueError:
            raise InputError(f"{FIELDS[name][0]}: {typed[name]!r} is not a number.") from None
    return values


def _label_of(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    return FIELDS[name][0] if name in FIELDS else flag[1].replace("-", " ")


def _answer(answer: Answer) -> None:
    mean, question = float(answer.means.unavailability), answer.question
    interval = shown(answer.interval, format_duration) if answer.interval else "no checks"
    show.cards(
        [
            ("Check every", interval, question.model_name),
            ("Mean unavailability", format_number(mean), "in the long run"),
        ]
    )
    if question.target is not None:
        show.notes([("error" if answer.status == "infeasible" else "info", "", answer.reason)])
    if question.as_published:
        show.warning(present.PUBLISHED_WARNING)
    sections = {"Saw-tooth": _sawtooth, "Against the interval": _sweep, "Simulation": _simulation}
    tabs = st.tabs(list(sections), key="calculator-tab", on_change="rerun")
    for tab, section in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab, show.problems():
                section(answer)
    show.table((["Measure", "Value"], result_rows(answer)))
    with st.expander("What this answer takes for granted"):
        show.bullets(assumptions(answer))
    document = json.dumps(answer_json(answer), indent=2, allow_nan=False)
    st.download_button("Download as JSON", document, "interval.json", on_click="ignore")


def _sawtooth(answer: Answer) -> None:
    if answer.sawtooth is None:
        show.text("There is no saw-tooth without checks.")
    else:
        show.chart(sawtooth_chart(answer), 340)


def _sweep(answer: Answer) -> None:
    show.chart(sweep_chart(answer), 340)
    show.table(present.sensitivity_table(calculator.sensitivities(answer)))
    with st.expander("The curve as a table"):
        show.table(present.sweep_table(calculator.sweep(answer)))


def _simulation(answer: Answer) -> None:
    seed = st.number_input("Seed", 0, step=1, width=160)
    if st.button("Check by simulation"):
        with st.spinner("Simulating", show_time=True):
            show.bullets(map(present.verification_text, calculator.verify(answer, seed)))
