"""The Group page: what one group's log shows."""

from collections.abc import Iterator
from functools import partial

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.charts.field import mode_chart, series_chart, split_chart, timeline_chart
from checkplan.reports.charts.lives import cumulative_chart, probability_plot
from checkplan.reports.charts.style import time_unit
from checkplan.reports.text.figures import about
from checkplan.reports.text.plan import own_target
from checkplan.reports.text.verdicts import TONES
from dashboard import show
from dashboard.pages import achieved, coming_rate
from dashboard.views.assets import asset_timeline, worst_first, worst_table
from dashboard.views.group import GroupView, fit_table
from dashboard.views.table import group_title
from dashboard.visit import Visit
from estimation.distributions import DISTRIBUTION_NAMES
from estimation.messages import Message, message, paragraph, plural
from estimation.study.labels import LABELS
from estimation.units import YEAR

HEADLINE = ("failure_rate", "hidden_rate", "mttr", "availability")
_PERIODS = {"month": message("month"), "quarter": message("quarter"), "year": message("year")}
WORST_SHOWN, ASSETS_LISTED = 10, 500


def draw(visit: Visit) -> None:
    with show.working(message("Estimating")):
        view = visit.snapshot.group(visit.group)
        measures = view.measures
    show.title(group_title(view.name), paragraph(_size(view)))
    show.cards(
        (label.name, label.value(measure), label.bounds(measure) or measure.reason or "")
        for key in HEADLINE
        for label, measure in [(LABELS[key], measures.estimates[key])]
    )
    if view.omits_hidden_time:
        show.caption(
            message(
                "Availability here is as logged: it leaves out the time that failures lay hidden. "
                "The unavailability on the Intervals page counts that time."
            )
        )
    sections = {
        message("Over time"): partial(_over_time, view, visit),
        message("Achieved"): partial(_achieved, visit),
        message("Measures"): partial(_measures, view),
        message("Down time and modes"): partial(_causes, view),
        message("Lives"): partial(_fits, view, of_repairs=False),
        message("Repairs"): partial(_fits, view, of_repairs=True),
        message("Assets"): partial(_assets, view),
        message("Backtest"): partial(coming_rate.draw_backtest, visit),
    }
    show.sections(sections, "group-tab")
    show.notes(
        (warning.severity, "", warning.text)
        for warning in visit.snapshot.warnings
        if view.name in warning.groups
    )
    with st.expander(translate(message("What these figures take for granted"))):
        show.bullets(view.assumptions or [message("Nothing beyond a complete and correct log.")])


def _size(view: GroupView) -> Iterator[Message]:
    measures = view.measures
    yield message(
        "{assets}, {failures} in {years:number} asset-years up.",
        assets=plural("{count:count} asset", "{count:count} assets", measures.assets),
        failures=plural("{count:count} failure", "{count:count} failures", measures.failures),
        years=measures.up_hours / YEAR,
    )
    if (serving := int(view.study.history.in_service_at_end.sum())) != measures.assets:
        yield message(
            "Assets in the plan, by their service dates: {serving:count}.", serving=serving
        )
    yield message(
        "These are the log's own figures, with two-sided bounds at {level:share}. The Intervals "
        "page has the rate that is planned for.",
        level=view.study.confidence,
    )


def _achieved(visit: Visit) -> None:
    plan = visit.plan()
    group = plan.study.index(visit.group)
    one, verdict = plan.record.recommendations[group], plan.record.verdicts[visit.group]
    show.notes([(TONES[verdict.kind], message("As proposed"), verdict.sentence)])
    achieved.draw(one.achieved, plan.sawteeth_of_group(group), own_target(one))
    achieved.draw_basis(plan.bases.of_group(group))


def _measures(view: GroupView) -> None:
    show.table(view.measure_table())


def _over_time(view: GroupView, visit: Visit) -> None:
    coming_rate.draw_forecast(visit)
    every = show.choice(
        message("Period"),
        {it: _PERIODS[it] for it in view.period_choices},
        f"period-{view.period_choices}",
        width=160,
    )
    series, zone = view.series(every), view.study.tables.timezone
    for column, key in zip(st.columns(2), ("availability", "failure_intensity"), strict=True):
        with column:
            if any(period.estimates[key].value is not None for period in series):
                show.chart(series_chart(series, key, zone), 340)
            else:
                show.text(about(LABELS[key].name, view.measures.estimates[key].reason or ""))
    if view.cumulative is not None:
        size, unit = time_unit(view.hours)
        axis = translate(message("Time from the start of the window ({unit})", unit=unit))
        show.chart(cumulative_chart(view.cumulative, axis, size), 380)
        show.caption(
            paragraph(
                [message("A straight line means that failures come at a steady pace."), view.trend]
            )
        )


def _causes(view: GroupView) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        if split := view.restoration_split:
            show.chart(split_chart(split))
        else:
            show.text(
                message("No finished restoration took any time, so there is no down time to split.")
            )
    with right:
        if modes := view.study.modes[0]:
            chart = st.container()
            by_down_time = st.toggle(
                translate(message("Rank the modes by down time")), key="modes-by-time"
            )
            with chart:
                show.chart(mode_chart(modes, by_down_time))
        else:
            show.text(message("No failure in this window has a mode."))


def _fits(view: GroupView, of_repairs: bool) -> None:
    ranking = view.ranking(of_repairs)
    if fits := {fit.distribution: fit for fit in ranking.fits}:
        names = {it: DISTRIBUTION_NAMES[it] for it in fits}
        name = show.choice(
            message("Distribution, best first"), names, f"fit-{of_repairs}", width=240
        )
        paper = view.paper(fits[name or next(iter(fits))], of_repairs)
        size, unit = time_unit(float(paper.time[len(paper.time) // 2]) * (1 if of_repairs else 3))
        what = message("Repair time") if of_repairs else message("Age")
        axis = translate(message("{what} ({unit})", what=what, unit=unit))
        show.chart(probability_plot(paper, axis, size), 400)
        show.caption(
            message(
                "{ended:count} of {all:count} ended. Points near the line show a good fit.",
                ended=ranking.failures,
                all=ranking.lives,
            )
        )
        show.table(fit_table(ranking))
    show.bullets(
        [
            *(
                message("No {name} fit: {why}", name=DISTRIBUTION_NAMES[it], why=why)
                for it, why in ranking.not_fitted.items()
            ),
            *ranking.notes,
        ]
    )


def _assets(view: GroupView) -> None:
    study = view.study
    order = worst_first(
        study, st.toggle(translate(message("Rank the assets by down time")), key="assets-by-time")
    )
    show.table(worst_table(study, order[:WORST_SHOWN]))
    listed = study.history.assets.name[order[:ASSETS_LISTED]].tolist()
    name = st.selectbox(
        translate(message("Timeline of")),
        listed,
        key=f"timeline-{hash(tuple(listed))}",
        accept_new_options=len(order) > ASSETS_LISTED,
        help=translate(message("The worst come first. Type a name to find any other.")),
        width=320,
    )
    timeline = asset_timeline(study, name or "")
    if timeline.episodes:
        show.chart(timeline_chart(timeline.episodes, timeline.start, timeline.end))
    else:
        show.text(message("Nothing happened to it in this window."))
    for heading, rows in (
        (message("In the register"), timeline.register),
        (message("Its events"), timeline.events),
        (message("Its checks"), timeline.checks),
    ):
        if rows.rows:
            show.heading(heading)
            show.table(rows)
