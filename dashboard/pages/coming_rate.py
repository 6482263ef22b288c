"""The Group page's tabs on the coming rate: the forecast, and the backtest."""

from checkplan.reports.charts.forecast import backtest_chart, rate_chart
from checkplan.reports.text.backtest import backtest_summary, trial_grid
from checkplan.reports.text.figures import as_duration
from checkplan.reports.text.plan import review_sentences
from dashboard import show
from dashboard.pages import questions
from dashboard.views.what_if import what_if
from dashboard.visit import Visit
from estimation.messages import message, paragraph
from estimation.units import MONTH, YEAR

_UNSCROLLED_TRIALS = 12


def draw_forecast(visit: Visit) -> None:
    one = what_if(visit.snapshot, visit.group).recommendation
    forecast = one.checks.forecast if one.checks else None
    if forecast is None:
        return
    if forecast.periods:
        show.chart(rate_chart(one), 360)
    show.caption(paragraph([forecast.reason, *review_sentences(one)]))
    if one.design:
        show.text(one.design.reason)


def draw_backtest(visit: Visit) -> None:
    horizons = dict.fromkeys([visit.snapshot.policy.horizon, YEAR, 6 * MONTH, 3 * MONTH])
    horizon = show.choice(
        message("Looking ahead"),
        {it: as_duration(it) for it in horizons},
        "backtest-horizon",
        width=200,
    )
    found = visit.snapshot.backtest(horizon or YEAR)
    show.caption(
        message(
            "Would earlier plans have held? At each past date, a plan is made from the "
            "records known then. A line is the most hidden failures that it allowed for, "
            "and a bar is how many followed."
        )
    )
    if own := found.by_group().get(visit.group):
        show.chart(backtest_chart(own.trials, own.horizon), 380)
        show.text(backtest_summary(own))
        show.table(trial_grid(own), is_low=len(own.trials) > _UNSCROLLED_TRIALS)
    else:
        show.text(message("This group has too short a past for a trial."))
    questions.ask(visit, [it for it in found.questions if visit.group in it.groups])
    if len(found.by_group()) > 1:
        show.caption(message("All groups: {summary}", summary=backtest_summary(found)))
