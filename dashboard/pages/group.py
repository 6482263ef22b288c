"""The Group page: what one group's log shows."""

import streamlit as st

from checkplan.reports.charts.field import mode_chart, series_chart, split_chart, timeline_chart
from checkplan.reports.charts.lives import cumulative_chart, probability_plot
from checkplan.reports.charts.unavailability import time_unit
from dashboard import show
from dashboard.pages import coming_rate
from dashboard.views.assets import asset_timeline, worst_first, worst_table
from dashboard.views.group import GroupView, fit_table
from dashboard.views.table import group_title
from dashboard.visit import Visit
from estimation.study.labels import LABELS
from estimation.units import YEAR, counted, format_number, format_share

HEADLINE = ("failure_rate", "hidden_rate", "mttr", "availability")
WORST_SHOWN, ASSETS_LISTED = 10, 500


def draw(visit: Visit) -> None:
    with st.spinner("Estimating"):
        view = visit.snapshot.group(visit.group)
        measures = view.measures
    show.title(
        group_title(view.name),
        f"{counted(measures.assets, 'asset')}, {counted(measures.failures, 'failure')} in "
        f"{format_number(measures.up_hours / YEAR)} asset-years up. Ranges and bands are "
        f"two-sided bounds at {format_share(view.study.confidence)}.",
    )
    show.cards(
        (label.name, label.value(measure), label.bounds(measure) or measure.reason or "")
        for key in HEADLINE
        for label, measure in [(LABELS[key], measures.estimates[key])]
    )
    if view.omits_hidden_time:
        show.caption(
            "Availability here is as logged: it leaves out the time that failures lay hidden. "
            "The unavailability on the Intervals page counts that time."
        )
    sections = {
        "Over time": lambda view: _over_time(view, visit),
        "Measures": _measures,
        "Down time and modes": _causes,
        "Lives": lambda view: _fits(view, of_repairs=False),
        "Repairs": lambda view: _fits(view, of_repairs=True),
        "Assets": _assets,
        "Backtest": lambda _: coming_rate.draw_backtest(visit),
    }
    tabs = st.tabs(list(sections), key="group-tab", on_change="rerun")
    for tab, section in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab, show.problems(), st.spinner("Working it out", show_time=True):
                section(view)
    show.notes(
        ("warning", "", finding.message)
        for finding in visit.snapshot.warnings
        if finding.group == view.name
    )
    with st.expander("What these figures take for granted"):
        show.bullets(view.assumptions or ["Nothing beyond a complete and correct log."])


def _measures(view: GroupView) -> None:
    show.table(view.measure_table())


def _over_time(view: GroupView, visit: Visit) -> None:
    coming_rate.draw_forecast(visit)
    every = st.selectbox("By", view.period_choices, width=160) or "year"
    series, zone = view.series(every), view.study.tables.timezone
    for column, key in zip(st.columns(2), ("availability", "failure_intensity"), strict=True):
        with column:
            if any(period.estimates[key].value is not None for period in series):
                show.chart(series_chart(series, key, zone), 300)
            else:
                show.text(f"{LABELS[key].name}: {view.measures.estimates[key].reason}")
    if view.cumulative is not None:
        size, unit = time_unit(view.hours)
        axis = f"Time from the start of the window ({unit})"
        show.chart(cumulative_chart(view.cumulative, axis, size), 300)
        show.caption(f"A straight line is a constant intensity. {view.trend}")


def _causes(view: GroupView) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        if split := view.restoration_split:
            show.chart(split_chart(split))
        else:
            show.text("No finished restoration took any time, so there is no down time to split.")
    with right:
        if modes := view.study.modes[0]:
            chart = st.container()
            by_down_time = st.toggle("Rank the modes by down time")
            with chart:
                show.chart(mode_chart(modes, by_down_time))
        else:
            show.text("No failure in this window has a mode.")


def _fits(view: GroupView, of_repairs: bool) -> None:
    ranking = view.ranking(of_repairs)
    if fits := {fit.distribution: fit for fit in ranking.fits}:
        name = st.selectbox("Distribution, best first", fits, width=240, key=f"fit-{of_repairs}")
        paper = view.paper(fits[name or next(iter(fits))], of_repairs)
        size, unit = time_unit(float(paper.time[len(paper.time) // 2]) * (1 if of_repairs else 3))
        axis = f"{'Repair time' if of_repairs else 'Age'} ({unit})"
        show.chart(probability_plot(paper, axis, size), 400)
        show.caption(
            f"{ranking.failures:,} of {ranking.lives:,} ended. Points that follow the line bear "
            "the fit out."
        )
        show.table(fit_table(ranking))
    show.bullets(
        [*(f"No {it} fit: {why}" for it, why in ranking.not_fitted.items()), *ranking.notes]
    )


def _assets(view: GroupView) -> None:
    study = view.study
    order = worst_first(study, st.toggle("Rank the assets by down time"))
    show.table(worst_table(study, order[:WORST_SHOWN]))
    name = st.selectbox(
        "Timeline of",
        study.history.assets.name[order[:ASSETS_LISTED]].tolist(),
        accept_new_options=len(order) > ASSETS_LISTED,
        help="The worst come first. Type a name to find any other.",
        width=320,
    )
    timeline = asset_timeline(study, name or "")
    if timeline.episodes:
        show.chart(timeline_chart(timeline.episodes, timeline.start, timeline.end))
    else:
        show.text("Nothing happened to it in this window.")
    for heading, rows in (
        ("In the register", timeline.register),
        ("Its events", timeline.events),
        ("Its checks", timeline.checks),
    ):
        if rows.rows:
            st.subheader(heading, anchor=False)
            show.table(rows)
