"""The step in which targets, intervals, the crew and the start date are set."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from checkplan.locale import current_language, translate
from checkplan.reports.text.decisions import decision_grid
from checkplan.reports.text.figures import as_duration
from checkplan.reports.text.schedule import task_sentences
from dashboard import show
from dashboard.pages import policy_saving
from dashboard.views.plans import default_target_note
from dashboard.views.setup import (
    COLUMNS,
    Setup,
    interval_choices,
    largest_savings,
    setup_of,
    with_setup,
)
from dashboard.visit import Visit
from estimation.messages import message
from planner.approval.start_day import save_start_day

_DAYS = {
    "mon": message("Monday"),
    "tue": message("Tuesday"),
    "wed": message("Wednesday"),
    "thu": message("Thursday"),
    "fri": message("Friday"),
    "sat": message("Saturday"),
    "sun": message("Sunday"),
}
_HINTS = {
    "target": (
        message("such as 1 %"),
        message(
            "The share of time for which an asset may be unable to do its job. A whole safety "
            "function of SIL 1 needs under 10 %, of SIL 2 under 1 %, of SIL 3 under 0.1 %."
        ),
    ),
    "current_interval": (
        message("such as 6 months"),
        message("Empty: as the records show it. An approved plan's interval comes before this."),
    ),
    "crew_hours": (message("such as 2 h"), message("The crew's hours for one check.")),
}


def draw(visit: Visit, go_on: Callable[[], None]) -> None:
    snapshot, plan = visit.snapshot, visit.plan().record
    shown = setup_of(snapshot.policy, plan.study.names)
    # A field starts afresh when what it shows changes, be it with the policy or the language.
    place = hash((visit.is_demo, shown.intervals, shown.working_days, current_language()))
    with st.form(f"targets-{visit.is_demo}", border=False):
        for_all = {
            key: column.text_input(
                translate(COLUMNS[key]),
                shown.for_all[key],
                placeholder=translate(example),
                help=translate(meaning),
            )
            for column, (key, (example, meaning)) in zip(st.columns(3), _HINTS.items(), strict=True)
        }
        show.caption(message("Those hold for all groups. Fill a cell where a group differs."))
        groups = _grid(shown)
        intervals = show.choices(
            message("Intervals to choose from"),
            {it: as_duration(it) for it in interval_choices(shown)},
            shown.intervals,
            f"intervals-{place}",
            placeholder=translate(message("Any length")),
        )
        borrows = st.checkbox(
            translate(message("Let the groups borrow evidence from each other")),
            shown.borrows,
            help=translate(
                message(
                    "Tick this if the groups are of like equipment. Groups with few failures then "
                    "need fewer checks."
                )
            ),
        )
        hours, days, start = st.columns([1, 3, 1])
        per_week = hours.text_input(
            translate(message("Crew hours a week")),
            shown.hours_per_week,
            placeholder=translate(message("no limit")),
        )
        with days:
            working = show.choices(
                message("Working days"), _DAYS, shown.working_days, f"days-{place}"
            )
        typed = Setup(for_all, groups, intervals, per_week, working, borrows)
        first_day = start.date_input(
            translate(message("Start date")),
            snapshot.first_day,
            snapshot.today,
            format=show.day_format(),
        )
        with st.container(horizontal=True):
            stays = show.submit(message("Save and see the plan"), disabled=visit.read_only)
            goes = show.submit(message("Save and go on"), type="primary", disabled=visit.read_only)
    with st.container(), show.problems():
        if stays or goes:
            policy_saving.save(visit, with_setup(snapshot.policy_text, typed))
            save_start_day(snapshot.store, first_day)
            if goes:
                go_on()
            show.done(message("Saved. The plan below follows these settings."))
    show.heading(message("What that gives"))
    if note := default_target_note(plan):
        show.info(note)
    show.table(decision_grid(plan))
    show.bullets([*task_sentences(plan.schedule), *largest_savings(plan)])


def _grid(shown: Setup) -> dict[str, dict[str, str]]:
    names = list(shown.groups)
    cells = pd.DataFrame(shown.groups.values(), dtype="string")
    cells.insert(0, "group", names)
    columns = {"group": message("Group"), **COLUMNS}
    edited = st.data_editor(
        cells,
        hide_index=True,
        disabled=["group"],
        column_config={key: translate(name) for key, name in columns.items()},
        placeholder="",
    )
    rows = edited[list(COLUMNS)].fillna("").to_numpy()
    return {
        name: dict(zip(COLUMNS, row, strict=True)) for name, row in zip(names, rows, strict=True)
    }
