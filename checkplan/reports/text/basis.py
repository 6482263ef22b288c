"""What a verdict rests on, as a table."""

import math
from collections.abc import Sequence

from checkplan.reports.text.figures import (
    MISSING,
    about,
    as_duration,
    as_figure,
    as_input,
    as_number,
)
from checkplan.reports.text.plan import Grid
from estimation.messages import Words, message
from planner.models.item.inputs import INPUTS
from planner.recommend.basis import ASSUMED, LIFE_WITHOUT_OVERHAUL, UNLOGGED_CHECKS
from planner.recommend.result import BYPASS_TIME, Ground

_LABELS = {
    "target": message("Target"),
    "pfh_target": message("Target for PFH, per hour"),
    "confidence": message("Confidence"),
    BYPASS_TIME: message("Time in bypass in a year"),
    UNLOGGED_CHECKS: message("Share of the time examined by unlogged checks"),
    "coverage": message("Proof-test coverage"),
    "overhaul": message("Overhaul interval"),
    "voting": message("Voting"),
    "hidden_share": message("Hidden share of unstated failures"),
    "common_cause": message("Common cause"),
}
SOURCE_WORDS = {
    "log": message("the log"),
    "prior": message("the prior and the log"),
    "policy": message("the policy"),
    "register": message("the register"),
    "functions table": message("the table of functions"),
    "default": message("assumed"),
    ASSUMED: message("assumed"),
}
BASIS_NOTE = message(
    "“Target met up to” is the worst that one assumed value may be, with the others as planned. A "
    "coverage is for {life:duration} without an overhaul, unless the policy states one.",
    life=LIFE_WITHOUT_OVERHAUL,
)


def input_label(key: str) -> Words:
    if key.startswith("tests."):
        test = key.removeprefix("tests.").removesuffix(".coverage")
        return message("Coverage of the test {test:quoted}", test=test)
    return INPUTS[key].label if key in INPUTS else _LABELS.get(key, key)


def basis_grid(basis: Sequence[Ground]) -> Grid:
    header = [message("Input"), message("Value"), message("Source"), message("Target met up to")]
    return header, [
        [
            about(one.group, input_label(one.input)) if one.group else input_label(one.input),
            _value_and_bound(one),
            SOURCE_WORDS.get(one.source, one.source),
            _value(one.input, one.holds_up_to) if one.source == ASSUMED else "",
        ]
        for one in basis
        if one.value or one.bound or one.source != "log"
    ]


def _value_and_bound(one: Ground) -> Words:
    value = _value(one.input, one.value)
    if one.bound is None or one.bound == one.value:
        return value
    return message("{value} (cautiously {bound})", value=value, bound=_value(one.input, one.bound))


def _value(key: str, value: float | str | None) -> Words:
    if value is None or isinstance(value, str):
        return value or MISSING
    if key in ("coverage", UNLOGGED_CHECKS):  # three digits would show 0.9998 as 1
        return as_figure(f"{math.ceil(round(value * 1e4, 6)) / 1e4:g}")
    if key in INPUTS and value:
        return as_input(key, value)
    return as_duration(value) if value and key in (BYPASS_TIME, "overhaul") else as_number(value)
