"""Estimates and fits as text for a terminal."""

from collections.abc import Callable, Sequence

from checkplan.cli.output import print_table, say, warn
from checkplan.cli.print_factors import print_factors
from checkplan.cli.print_questions import print_questions
from checkplan.reports.text.plan import shared_assumptions
from checkplan.reports.text.questions import account_sentence
from estimation.fits.empirical import Curves
from estimation.fits.ranking import Ranking
from estimation.measures.trend import Trend
from estimation.messages import Message, Words, message, plural, some
from estimation.study.document import group_curves
from estimation.study.factors import factors_by_group
from estimation.study.labels import CAUSES, LABELS, format_bounds, format_parameters, format_window
from estimation.study.life_data import LifeStudy
from estimation.study.results import GroupMeasures, Study
from estimation.units import (
    YEAR,
    counted,
    format_duration,
    format_number,
    format_rate,
    format_share,
)

MOST_LISTED = 5
MOST_WARNINGS = 3
_SERIES = ("failure_rate", "failure_intensity", "availability", "mttr", "reliability")


def print_warnings(warnings: Sequence[Words], verbose: bool = False) -> None:
    """What in the records would bias the result, on standard error."""
    shown = warnings if verbose else warnings[:MOST_WARNINGS]
    for warning in shown:
        warn(message("Warning: {warning}", warning=warning))
    if more := len(warnings) - len(shown):
        warn(
            plural(
                "And {count:count} more warning; --verbose lists them all.",
                "And {count:count} more warnings; --verbose lists them all.",
                more,
            )
        )


def print_assumptions(names: Sequence[str], assumptions: Sequence[Sequence[Words]]) -> None:
    """Each assumption once, with the groups that it holds for."""
    if sentences := shared_assumptions(names, assumptions, MOST_LISTED):
        say()
        say(message("Assumptions"))
    for sentence in sentences:
        say(sentence, "- ")


def print_study(
    study: Study,
    every: str | None,
    compare: str | None,
    curves: bool,
    factors: Sequence[str],
    verbose: bool,
) -> None:
    """Every group's measures, fits and diagnostics, and the extras that are asked for."""
    series = study.series(every) if every else None
    ratios = study.compare(compare) if compare else None
    effects = factors_by_group(study, factors) if factors else None
    drawn = group_curves(study) if curves else None
    window = format_window(study.window, study.tables.timezone)
    say(f"Window {window}; two-sided bounds at {format_share(study.confidence)}.")
    say(account_sentence(study.account))
    for i, group in enumerate(study.groups):
        _print_measures(group)
        if parts := [
            f"{CAUSES[c]} {format_duration(h)}"
            for c, h in study.restoration_split[i].items()
            if h > 1e-3
        ]:
            say(f"Per restoration: {', '.join(parts)}.")
        _print_ranking("Life", study.life_fits[i], format_duration)
        _print_ranking("Repair", study.repair_fits[i], format_duration)
        _print_diagnostics(study, i)
        if effects:
            print_factors(effects[i])
        if series:
            rows: list[list[Words]] = [
                [
                    format_window(period.window, study.tables.timezone),
                    f"{period.failures:,}",
                    *(LABELS[key].value(period.estimates[key]) for key in _SERIES),
                ]
                for period in series[i]
            ]
            _table(["Period", "Failures", *(LABELS[key].name for key in _SERIES)], rows)
        if ratios:
            rows = [
                [
                    one.value,
                    f"{one.assets:,}",
                    LABELS["failure_rate"].value(one.failure_rate),
                    _number(one.rate_ratio.value),
                    format_bounds(one.rate_ratio),
                    _number(one.p_value),
                ]
                for one in ratios[i]
            ]
            _table(
                [str(compare), "Assets", "Failure rate", "Ratio to the rest", "Bounds", "p"], rows
            )
        if drawn:
            _print_curves(drawn[i][0], False)
            _print_curves(drawn[i][1], True)
    print_assumptions(study.names, study.assumptions)
    print_questions(study.questions, verbose)


def print_life_study(study: LifeStudy) -> None:
    """The fits of one file, in its own unit of time."""
    say(f"Times are in the file's unit; two-sided bounds at {format_share(study.confidence)}.")
    _print_ranking("Life", study.ranking, None)
    if study.factors:
        print_factors(study.factors)
    if study.trend and study.cumulative:
        say()
        say(_trend(study.trend))
        found = study.cumulative
        rows = [
            [
                format_number(found.time[i]),
                f"{found.at_risk[i]:,.0f}",
                format_number(found.mean[i]),
                f"{format_number(found.lower[i])} to {format_number(found.upper[i])}",
            ]
            for i in range(len(found.time) - 1, -1, -max(len(found.time) // 8, 1))
        ]
        _table(["Time", "At risk", "Mean cumulative failures", "Bounds"], rows[::-1])


def _print_measures(group: GroupMeasures) -> None:
    say()
    say(
        f"== {group.group}: {counted(group.assets, 'asset')}, "
        f"{counted(group.failures, 'failure')} in {format_number(group.up_hours / YEAR)} "
        "asset-years up"
    )
    rows, missing = [], dict[Message | None, list[str]]()
    for key, label in LABELS.items():
        measure = group.estimates[key]
        if measure.value is None and not label.bounds(measure):
            missing.setdefault(measure.reason, []).append(str(label.name))
        else:
            rows.append([label.name, label.value(measure), label.bounds(measure), f"{measure.n:,}"])
    _table(["Measure", "Estimate", "Bounds", "n"], rows)
    for reason, names in missing.items():
        say(f"{', '.join(names)}: {reason}", "- ")


def _print_ranking(title: str, ranking: Ranking, show: Callable[[float], str] | None) -> None:
    rows: list[list[Words]] = [
        [
            fit.distribution,
            format_parameters(fit, in_hours=show is not None),
            f"{(show or format_number)(b10.value or 0)} "
            f"({format_bounds(b10, show or format_number)})",
            f"{fit.log_likelihood:.2f}",
            "-" if fit.aicc is None else f"{fit.aicc:.1f}",
            _number(fit.p_value),
        ]
        for fit in ranking.fits
        for b10 in [fit.b_lives["b10"]]
    ]
    header = f"{title} fits ({ranking.failures:,} of {ranking.lives:,} ended)"
    _table([header, "Parameters", "B10", "log L", "AICc", "p of fit"], rows)
    for reason in dict.fromkeys(ranking.not_fitted.values()):
        names = [name for name, why in ranking.not_fitted.items() if why == reason]
        say(f"No {', '.join(names) if rows else title.lower()} fit: {reason}", "- ")
    for note in ranking.notes:
        say(note, "- ")


def _print_diagnostics(study: Study, i: int) -> None:
    population, prior = study.populations[i], study.priors[i]
    say()
    say(_trend(study.trends[i]))
    if population.wear_out_p_value is not None:
        verdict = (
            "Hidden failures rise with age" if population.wears_out else "No wear-out is shown"
        )
        say(f"{verdict} (p = {format_number(population.wear_out_p_value)}).")
    if population.outliers:
        assets = [
            f"{one.asset} ({one.failures} against {format_number(one.expected)})"
            for one in population.outliers
        ]
        say(f"Far more failures than their peers: {some(assets)}.")
    if study.modes[i]:
        modes = [
            f"{m.mode} ({m.failures:,}, {format_share(m.down_share)} of down time)"
            for m in study.modes[i]
        ]
        say(f"Modes: {some(modes)}.")
    if prior:
        label, stages = (
            LABELS["hidden_rate"],
            {"prior": prior.prior, "log": prior.data, "posterior": prior.posterior},
        )
        _table(
            ["Hidden rate", "Estimate", "Bounds"],
            [[name, label.value(m), label.bounds(m)] for name, m in stages.items()],
        )


def _print_curves(curves: Curves | None, of_repairs: bool) -> None:
    if curves is None:
        return
    columns = curves.named(of_repairs)
    rate = (lambda per_hour: f"{format_number(per_hour)}/h") if of_repairs else format_rate
    shows = [format_share] + [rate] * (len(columns) - 1)
    rows = [
        [format_duration(time)]
        + [
            "-" if (value := column.at(row).value) is None else show(value)
            for column, show in zip(columns.values(), shows, strict=True)
        ]
        for row, time in enumerate(curves.time)
    ]
    _table(
        [
            "Repair time" if of_repairs else "Age",
            *(name.replace("_", " ").capitalize() for name in columns),
        ],
        rows,
    )


def _trend(trend: Trend) -> str:
    if trend.p_value is None:
        return f"Trend: unknown. {trend.shape.reason}"
    law = (
        f"; Crow-AMSAA shape {format_number(trend.shape.value)} ({format_bounds(trend.shape)})"
        if trend.shape.value
        else ""
    )
    return f"Trend: {trend.direction} (Laplace p = {format_number(trend.p_value)}){law}."


def _table(header: Sequence[Words], rows: Sequence[Sequence[Words]]) -> None:
    if rows:
        say()
        print_table(header, rows)


def _number(value: float | None) -> str:
    return "-" if value is None else format_number(value)
