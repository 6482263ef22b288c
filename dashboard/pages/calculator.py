"""The Calculator page: all of `checkplan interval` and `checkplan measures`, with no data."""

import json
import re
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from checkplan.locale import translate
from checkplan.reports.charts.unavailability import sawtooth_chart, sweep_chart
from checkplan.reports.text import calculator as present
from checkplan.reports.text.figures import about, as_duration, as_number, as_rate
from checkplan.reports.text.renewal import measure_tables
from dashboard import show
from dashboard.language import prefilled
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.messages import Message, Words, message, reason_of
from estimation.units import YEAR, parse_number
from planner.calculator.answer import Answer, calculate, verify
from planner.calculator.renewal import given_measures
from planner.calculator.scenario import read_scenario
from planner.calculator.sweep import sensitivities, sweep_intervals
from planner.models.item.inputs import INPUTS
from planner.models.voted.arrangement import COMMON_CAUSES

Field = tuple[Message, Message, Words]  # the label, what it means, and a first value

_FIRST_VALUES = {"hidden_rate": as_rate(0.012 / YEAR), "restore_time": as_duration(8)}
# By the name that `read_scenario` takes.
FIELDS: dict[str, Field] = {
    "target": (message("Target"), message("The mean unavailability to meet."), "1e-3"),
    "interval": (
        message("Interval"),
        message("Time between checks, such as 6 months."),
        as_duration(YEAR),
    ),
    "max_interval": (message("Longest interval"), message("The longest interval to consider."), ""),
    **{
        name: (declared.label, declared.help, _FIRST_VALUES.get(name, ""))
        for name, declared in INPUTS.items()
    },
    "shape": (message("Shape"), message("Of the life distribution."), "2"),
    "scale": (
        message("Scale"),
        message("Of the life distribution, such as 10 years."),
        as_duration(10 * YEAR),
    ),
    "mu": (message("Mu"), message("The mean of the log of hours."), "11"),
    "sigma": (message("Sigma"), message("The standard deviation of the log of hours."), "1"),
    "age": (
        message("Age"),
        message("Also give the unavailability ahead for an asset of this age."),
        "",
    ),
    "horizon": (message("Horizon"), message("How far ahead; 5 years if empty."), ""),
    "voting": (
        message("Voting"),
        message("Channels needed of those fitted, such as 2oo3."),
        "1oo1",
    ),
    "common_cause": (
        message("Common cause"),
        message("The share of failures that strike all channels."),
        "",
    ),
    "detected_common_cause": (
        message("Common cause, detected"),
        message("The same share if empty."),
        "",
    ),
    "safe_common_cause": (message("Common cause, safe"), message("The same share if empty."), ""),
    "coverage": (message("Coverage"), message("The share of failures that checks can find."), ""),
    "overhaul": (
        message("Overhaul"),
        message("Time between overhauls, which find all failures."),
        "",
    ),
}
_DISTRIBUTION_FIELDS: dict[str, Field] = {
    "life": (
        message("Life distribution"),
        message(
            "A name and its parameters: exponential, weibull, gamma, erlang, rayleigh or lognormal."
        ),
        message("weibull, scale=2 years, shape=2"),
    ),
    "repair": (
        message("Repair distribution"),
        message("The same, or a fixed time, such as: fixed, time=8 h. Empty is no time."),
        message("lognormal, mean=1.5 h, variance=0.16"),
    ),
    "at": (
        message("At the times"),
        message("Separate them by semicolons."),
        message("6 months; 1 year"),
    ),
}
_NUMBERS = ("target", "shape", "mu", "sigma", "coverage", *COMMON_CAUSES)
# The name of each law of the time to failure, and its fields.
_LIVES = {
    "constant rate": (message("Constant rate"), ("hidden_rate",)),
    "weibull": (message("Weibull"), ("shape", "scale")),
    "gamma": (message("Gamma"), ("shape", "scale")),
    "erlang": (message("Erlang"), ("shape", "scale")),
    "rayleigh": (message("Rayleigh"), ("scale",)),
    "lognormal": (message("Lognormal"), ("mu", "sigma")),
}
_CLOCKS = {
    "as the model needs": message("As the model needs"),
    "restart": message("From each repair"),
    "calendar": message("By the calendar"),
}
_DEMAND_CREDITS = {
    "all": message("Every channel"),
    "non_redundant": message("Only a channel with no redundancy"),
    "none": message("No channel"),
}
_FINDS = {
    "target": message("The interval for a target"),
    "interval": message("The unavailability for an interval"),
}


def draw(visit: Visit) -> None:
    show.title(
        message("Calculator"),
        message("For known rates. It uses no data. A bare number is hours, or per hour."),
    )
    form, result = st.columns([2, 3], gap="large")
    with form:
        typed, choices = _ask()
    with result, show.problems(), show.working(message("Calculating")):
        try:
            scenario = read_scenario(**_numbers_read(typed), **choices)
            _answer(calculate(scenario))
        except InputError as problem:
            raise InputError(re.sub(r"--([a-z][a-z-]+)", _label_of, translate(problem))) from None
    given = show.folded(message("Measures from given distributions"), "calculator-given")
    if given.open:
        with given:
            _given_distributions()


def _ask() -> tuple[dict[str, str], dict[str, Any]]:
    wanted = _choice(message("Find"), _FINDS)
    typed = _fields(*(("target", "max_interval") if wanted == "target" else ("interval",)))
    life = _choice(message("Time to failure"), {law: name for law, (name, _) in _LIVES.items()})
    ages = life != "constant rate"
    others = (name for name in INPUTS if name != "hidden_rate")
    typed |= _fields(*_LIVES[life][1], *("age", "horizon") * ages, *others)
    choices: dict[str, Any] = {"distribution": life if ages else None}
    with st.expander(translate(message("Voting, coverage and how intervals are counted"))):
        typed |= _fields("voting", *COMMON_CAUSES, "coverage", "overhaul")
        clock = _choice(message("Intervals are counted"), _CLOCKS)
        choices["clock"] = clock if clock in ("restart", "calendar") else None
        choices["demand_credit"] = _choice(message("A demand counts as a test of"), _DEMAND_CREDITS)
        for name, label in (
            ("staggered", message("Check the channels in turn")),
            ("as_published", message("Also give the published formulas' figure, which is too low")),
        ):
            choices[name] = st.checkbox(
                translate(label), key=f"calculator-{name}", persist_state="session"
            )
    return typed, choices


def _choice(label: Message, options: dict[str, Message]) -> str:
    return show.choice(label, options, key=f"calculator-{label}", persist_state="session")


def _fields(*names: str) -> dict[str, str]:
    typed = {}
    for first in range(0, len(names), 2):
        columns = st.columns(2, vertical_alignment="bottom")
        for column, name in zip(columns, names[first : first + 2], strict=False):
            typed[name] = _typed(column, f"calculator-{name}", FIELDS[name])
    return {name: words for name, words in typed.items() if words}


def _typed(column: DeltaGenerator, key: str, field: Field) -> str:
    label, meaning, first = field
    return column.text_input(
        translate(label),
        key=prefilled(key, first),
        help=translate(meaning),
        persist_state="session",
    ).strip()


def _numbers_read(typed: dict[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = dict(typed)
    for name in typed.keys() & _NUMBERS:
        try:
            values[name] = parse_number(typed[name])
        except InputError as error:
            raise InputError(about(FIELDS[name][0], reason_of(error))) from None
    return values


def _label_of(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    if name == "as_published":
        return translate(message("the published formulas' figure"))
    label = FIELDS[name][0] if name in FIELDS else flag[1].replace("-", " ")
    return translate(message("{label:quoted}", label=translate(label)))


def _answer(answer: Answer) -> None:
    mean, scenario = float(answer.means.unavailability), answer.scenario
    interval = as_duration(answer.interval) if answer.interval else message("no checks")
    show.cards(
        [
            (message("Check every"), interval, scenario.model_words),
            (message("Mean unavailability"), as_number(mean), message("in the long run")),
        ]
    )
    if scenario.target is not None:
        show.notes([("error" if answer.status == "infeasible" else "info", "", answer.reason)])
    if scenario.as_published:
        show.warning(present.PUBLISHED_WARNING)
    sections = {
        message("Over time"): partial(_sawtooth, answer),
        message("Against the interval"): partial(_sweep, answer),
        message("Simulation"): partial(_simulation, answer),
    }
    show.sections(sections, "calculator-tab")
    show.table(present.result_table(answer))
    with st.expander(translate(message("What this answer takes for granted"))):
        show.bullets(present.assumptions(answer))
    document = json.dumps(present.answer_json(answer), indent=2, allow_nan=False)
    show.download(message("Download as JSON"), document, "interval.json")


def _sawtooth(answer: Answer) -> None:
    if answer.sawtooth is None:
        show.text(message("With no checks, there is no cycle to draw."))
    else:
        show.chart(sawtooth_chart(answer), 340)


def _sweep(answer: Answer) -> None:
    show.chart(sweep_chart(answer), 340)
    show.table(present.sensitivity_table(sensitivities(answer)))
    with st.expander(translate(message("The curve as a table"))):
        show.table(present.sweep_table(sweep_intervals(answer)))


def _simulation(answer: Answer) -> None:
    seed = st.number_input(translate(message("Seed")), 0, step=1, width=240, key="calculator-seed")
    if show.button(message("Check by simulation")):
        with show.working(message("Simulating")):
            show.bullets(map(present.verification_text, verify(answer, seed)))


def _given_distributions() -> None:
    show.caption(
        message(
            "The measures of GOST R 27.010 for one item whose failures show at once, and which "
            "each repair makes as good as new. The fields above play no part."
        )
    )
    life, repair, times = (
        _typed(column, f"given-{name}", field)
        for column, (name, field) in zip(st.columns(3), _DISTRIBUTION_FIELDS.items(), strict=True)
    )
    with show.problems():
        found = given_measures(life, repair, [time for time in times.split(";") if time.strip()])
        for column, table in zip(st.columns(2, gap="large"), measure_tables(found), strict=False):
            with column:
                show.table(table)
