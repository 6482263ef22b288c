"""Questions on which assets were in service, and when."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from estimation.messages import Message, message, paragraph, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, groups_named, toml_list
from estimation.quality.silence import day_of
from estimation.study.analysis import Analysis
from estimation.study.logged_time import OpenSilence
from estimation.study.records import Records

# Often as many assets never failed as did, which halves a rate.
_WEIGHT_OF_REGISTER = 1.0


def on_register(records: Records, analysis: Analysis) -> Iterator[Notice]:
    """A log of failures names only the assets that failed. A log of checks names them all."""
    history, tables = analysis.history, records.tables
    # Service dates in a log's own columns come from no register.
    listed = tables.assets.asset[
        ~tables.assets.source_file.isin(tables.events.source_file.dropna().unique())
    ]
    has_register = history.by_group(pd.Index(history.assets.name).isin(listed.tolist())) > 0
    groups = tuple(
        history.groups[it] for it in np.flatnonzero(~has_register & ~analysis.checking.has_checks)
    )
    if groups:
        yield Notice(
            kind="no_register",
            text=message(
                "No register lists the assets of {groups}. Are there any that never failed?",
                groups=groups_named(groups),
            ),
            assumed=message(
                "There are none. Any that are missing would lower the rates, and get no tasks."
            ),
            answers=(
                Answer(
                    message("There are: add a list of all assets, with service dates."),
                    flag="REGISTER.csv",
                ),
                confirmation(
                    "no_register",
                    meaning=message("The log names every asset."),
                    groups=groups,
                ),
            ),
            groups=groups,
            weight=_WEIGHT_OF_REGISTER,
        )


def on_silences(records: Records) -> Iterator[Notice]:
    material = [one for one in records.silences if _weight(one) >= MATERIAL]
    if late := [one for one in material if one.silence.is_late_start]:
        yield _question(
            late,
            message(
                "There is no record of {groups}. Were they in service before?", groups=_dated(late)
            ),
            [
                (message("No, or they were not logged."), 'from = "first record"'),
                (message("Yes, and logged, and nothing failed."), 'from = "log start"'),
            ],
        )
    if silent := [one for one in material if not one.silence.is_late_start]:
        yield _question(
            silent,
            message(
                "There is no record of {groups}. Are they still in service?", groups=_dated(silent)
            ),
            [
                (message("No, they are retired."), 'to = "last record"\nretired = true'),
                (message("Yes, but their log stops."), 'to = "last record"'),
                (message("Yes, and logged, and nothing failed."), 'to = "log end"'),
            ],
        )


def _question(
    silences: Sequence[OpenSilence], text: Message, choices: Sequence[tuple[Message, str]]
) -> Notice:
    groups = tuple(dict.fromkeys(name for one in silences for name in one.groups))
    opening = f"[[service]]\ngroups = {toml_list(groups)}"
    return Notice(
        kind=silences[0].silence.kind,
        text=text,
        assumed=_assumed(silences),
        answers=tuple(Answer(meaning, policy=f"{opening}\n{lines}") for meaning, lines in choices),
        groups=groups,
        weight=max(map(_weight, silences)),
    )


def _weight(one: OpenSilence) -> float:
    """The silent time over the logged time."""
    return float(one.silence.expected / one.silence.logged_events)


def _dated(silences: Sequence[OpenSilence]) -> Message:
    def dated(one: OpenSilence) -> Message:
        facts = {"group": some(one.groups), "day": day_of(one.silence.edge)}
        if one.silence.is_late_start:
            return message("group {group} before {day:day}", **facts)
        return message("group {group} after {day:day}", **facts)

    return some([dated(one) for one in sorted(silences, key=_weight, reverse=True)], 3)


def _assumed(silences: Sequence[OpenSilence]) -> Message:
    counted = [name for one in silences if not one.is_left_out for name in one.groups]
    left_out = message("Each is observed only while it has records.")
    as_given = message(
        "The window or the register gives the dates for {groups}, so that time counts as service "
        "without a failure, and may flatter them.",
        groups=groups_named(counted),
    )
    if not counted:
        return left_out
    return paragraph([left_out, as_given]) if any(it.is_left_out for it in silences) else as_given
