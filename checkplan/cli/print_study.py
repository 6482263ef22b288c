"""Estimates and fits as text for a terminal."""

from collections.abc import Callable, Sequence

from checkplan.cli.output import print_assumptions, print_tables, say, warn
from checkplan.cli.print_questions import print_questions
from checkplan.reports.text.figures import (
    as_count,
    as_duration,
    as_figure,
    as_number,
    as_rate,
    as_share,
    per_hour,
)
from checkplan.reports.text.plan import shared_assumptions
from checkplan.reports.text.questions import account_sentence
from estimation.distributions import DISTRIBUTION_NAMES
from estimation.factors.terms import Effect
from estimation.fits.empirical import Curves
from estimation.fits.ranking import Ranking
from estimation.measures.breakdown import RateRatio
from estimation.measures.trend import CumulativeFailures, Trend
from estimation.messages import Message, TextTable, Words, message, plural, some
from estimation.notices import texts_of
from estimation.study.document import group_curves
from estimation.study.factors import FactorEffects, factors_by_group
from estimation.study.labels import (
    CAUSES,
    LABELS,
    format_bounds,
    format_parameters,
    format_window,
)
from estimation.study.life_data import LifeStudy
from estimation.study.results import GroupMeasures, Study
from estimation.units import YEAR

MOST_LISTED = 5
MOST_WARNINGS = 3
_SERIES = ("failure_rate", "failure_intensity", "availability", "mttr", "reliability")
_DIRECTIONS = {"rising": message("rising"), "falling": message("falling"), "none": message("none")}
_CURVES = {
    "reliability": message("Reliability"),
    "maintainability": message("Maintainability"),
    "failure_density": message("Failure density"),
    "failure_rate": message("Failure rate"),
    "mean_failure_rate": message("Mean failure rate"),
    "repair_rate": message("Repair rate"),
}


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


def print_shared_assumptions(names: Sequence[str], assumptions: Sequence[Sequence[Words]]) -> None:
    """Each assumption once, with the groups that it holds for."""
    print_assumptions(shared_assumptions(names, assumptions, MOST_LISTED))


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
    say(
        message(
            "Window {window}; two-sided bounds at {level:share}.",
            window=window,
            level=study.confidence,
        )
    )
    say(account_sentence(study.account))
    for i, group in enumerate(study.groups):
        _print_measures(group)
        if parts := [
            message("{cause} {hours:duration}", cause=CAUSES[c], hours=h)
            for c, h in study.restoration_split[i].items()
            if h > 1e-3
        ]:
            say(message("Per restoration: {parts:list}.", parts=parts))
        _print_ranking(study.life_fits[i], as_duration)
        _print_ranking(study.repair_fits[i], as_duration, of_repairs=True)
        _print_diagnostics(study, i)
        if effects:
            _print_factors(effects[i])
        if series:
            print_tables(_series_table(series[i], study.tables.timezone))
        if ratios:
            print_tables(_ratio_table(ratios[i], str(compare)))
        if drawn:
            _print_curves(drawn[i][0], False)
            _print_curves(drawn[i][1], True)
    print_shared_assumptions(study.names, [texts_of(notices) for notices in study.assumptions])
    print_questions(study.questions, verbose)


def print_life_study(study: LifeStudy) -> None:
    """The fits of one file, in its own unit of time."""
    say(
        message(
            "Times are in the file's unit; two-sided bounds at {level:share}.",
            level=study.confidence,
        )
    )
    _print_ranking(study.ranking, None)
    if study.factors:
        _print_factors(study.factors)
    if study.trend and study.cumulative:
        say()
        say(_trend(study.trend))
        print_tables(_cumulative_table(study.cumulative))


def _series_table(periods: Sequence[GroupMeasures], timezone: str | None) -> TextTable:
    rows = [
        [
            format_window(period.window, timezone),
            as_count(period.failures),
            *(LABELS[key].value(period.estimates[key]) for key in _SERIES),
        ]
        for period in periods
    ]
    return [message("Period"), message("Failures"), *(LABELS[key].name for key in _SERIES)], rows


def _ratio_table(ratios: Sequence[RateRatio], column: str) -> TextTable:
    rows = [
        [
            level.value,
            as_count(level.assets),
            LABELS["failure_rate"].value(level.failure_rate),
            as_number(level.rate_ratio.value),
            format_bounds(level.rate_ratio),
            as_number(level.p_value),
        ]
        for level in ratios
    ]
    headings = message("Assets"), message("Failure rate"), message("Ratio to the rest")
    return [column, *headings, message("Bounds"), "p"], rows


def _cumulative_table(found: CumulativeFailures) -> TextTable:
    """About eight rows, of which the last is the latest time."""
    rows = [
        [
            as_number(found.time[i]),
            as_count(round(found.at_risk[i])),
            as_number(found.mean[i]),
            message("{lower:number} to {upper:number}", lower=found.lower[i], upper=found.upper[i]),
        ]
        for i in reversed(range(len(found.time) - 1, -1, -max(len(found.time) // 8, 1)))
    ]
    mean = message("Mean cumulative failures")
    return [message("Time"), message("At risk"), mean, message("Bounds")], rows


def _print_measures(group: GroupMeasures) -> None:
    say()
    say(
        message(
            "== {group}: {assets}, {failures} in {years:number} asset-years up",
            group=group.group,
            assets=plural("{count:count} asset", "{count:count} assets", group.assets),
            failures=plural("{count:count} failure", "{count:count} failures", group.failures),
            years=group.up_hours / YEAR,
        )
    )
    rows, missing = [], dict[Message | None, list[Message]]()
    for key, label in LABELS.items():
        measure = group.estimates[key]
        if measure.value is None and not label.bounds(measure):
            missing.setdefault(measure.reason, []).append(label.name)
        else:
            rows.append(
                [label.name, label.value(measure), label.bounds(measure), as_count(measure.n)]
            )
    print_tables(([message("Measure"), message("Estimate"), message("Bounds"), "n"], rows))
    for reason, names in missing.items():
        say(message("{names:list}: {reason}", names=names, reason=reason), "- ")


def _print_ranking(
    ranking: Ranking, show: Callable[[float], Words] | None, of_repairs: bool = False
) -> None:
    rows: list[list[Words]] = [
        [
            DISTRIBUTION_NAMES.get(fit.distribution, fit.distribution),
            format_parameters(fit, in_hours=show is not None),
            message(
                "{life} ({bounds})",
                life=(show or as_number)(b10.value or 0),
                bounds=format_bounds(b10, show),
            ),
            as_figure(f"{fit.log_likelihood:.2f}"),
            "-" if fit.aicc is None else as_figure(f"{fit.aicc:.1f}"),
            as_number(fit.p_value),
        ]
        for fit in ranking.fits
        for b10 in [fit.b_lives["b10"]]
    ]
    counts = {"ended": ranking.failures, "all": ranking.lives}
    header = (
        message("Repair fits ({ended:count} of {all:count} ended)", **counts)
        if of_repairs
        else message("Life fits ({ended:count} of {all:count} ended)", **counts)
    )
    columns: list[Words] = [message("Parameters"), "B10", "log L", "AICc", message("p of fit")]
    print_tables(([header, *columns], rows))
    for reason in dict.fromkeys(ranking.not_fitted.values()):
        names = [
            DISTRIBUTION_NAMES.get(name, name)
            for name, why in ranking.not_fitted.items()
            if why == reason
        ]
        if rows:
            say(message("No {names:list} fit: {reason}", names=names, reason=reason), "- ")
        elif of_repairs:
            say(message("No repair fit: {reason}", reason=reason), "- ")
        else:
            say(message("No life fit: {reason}", reason=reason), "- ")
    for note in ranking.notes:
        say(note, "- ")


def _print_diagnostics(study: Study, i: int) -> None:
    population, prior = study.populations[i], study.priors[i]
    say()
    say(_trend(study.trends[i]))
    if surge := study.trends[i].surge:
        say(surge.sentence(study.names[i]))
    if population.wear_out_p_value is not None:
        verdict = (
            message("Hidden failures rise with age")
            if population.wears_out
            else message("No wear-out is shown")
        )
        say(message("{verdict} (p = {p:number}).", verdict=verdict, p=population.wear_out_p_value))
    if population.outliers:
        assets = [
            message(
                "{asset} ({failures} against {expected:number})",
                asset=one.asset,
                failures=one.failures,
                expected=one.expected,
            )
            for one in population.outliers
        ]
        say(message("Far more failures than their peers: {assets}.", assets=some(assets)))
    if study.modes[i]:
        modes = [
            message(
                "{mode} ({failures:count}, {share:share} of down time)",
                mode=m.mode,
                failures=m.failures,
                share=m.down_share,
            )
            for m in study.modes[i]
        ]
        say(message("Modes: {modes}.", modes=some(modes)))
    if prior:
        label = LABELS["hidden_rate"]
        stages = {
            message("prior"): prior.prior,
            message("log"): prior.data,
            message("posterior"): prior.posterior,
        }
        rows = [[name, label.value(rate), label.bounds(rate)] for name, rate in stages.items()]
        print_tables(([label.name, message("Estimate"), message("Bounds")], rows))


def _print_curves(curves: Curves | None, of_repairs: bool) -> None:
    if curves is None:
        return
    columns = curves.named(of_repairs)
    chance, *rates = columns.values()
    rows = [
        [
            as_duration(time),
            as_share(chance.at(row).value),
            *((per_hour if of_repairs else as_rate)(rate.at(row).value) for rate in rates),
        ]
        for row, time in enumerate(curves.time)
    ]
    clock = message("Repair time") if of_repairs else message("Age")
    print_tables(([clock, *(_CURVES[name] for name in columns)], rows))


def _trend(trend: Trend) -> Message:
    if trend.p_value is None:
        return message("Trend: unknown. {reason}", reason=trend.shape.reason)
    test = {"direction": _DIRECTIONS[trend.direction], "p": trend.p_value}
    if not trend.shape.value:
        return message("Trend: {direction} (Laplace p = {p:number}).", **test)
    return message(
        "Trend: {direction} (Laplace p = {p:number}); Crow-AMSAA shape {shape:number} ({bounds}).",
        shape=trend.shape.value,
        bounds=format_bounds(trend.shape),
        **test,
    )


def _print_factors(found: FactorEffects) -> None:
    print_tables(_effect_table(message("Failure rate, times"), found.rate))
    print_tables(_effect_table(message("Life, times"), found.life))
    if found.weibull_shape:
        say(
            message("The lives share a Weibull shape of {shape:number}.", shape=found.weibull_shape)
        )
    for sentence in (*found.notes, *(split.reason for split in found.splits)):
        say(sentence)


def _effect_table(ratio: Message, effects: Sequence[Effect]) -> TextTable:
    header: list[Words] = [message("Factor"), message("Compared"), ratio, message("Bounds"), "p"]
    return header, [_effect_row(effect) for effect in effects]


def _effect_row(effect: Effect) -> list[Words]:
    compared = message("each unit more")
    if effect.level is not None:
        compared = message("{level} to {reference}", level=effect.level, reference=effect.reference)
    ratio = effect.ratio
    if ratio.value is None:
        return [effect.factor, compared, "-", ratio.reason or "", ""]
    bounds = message("{lower:number} to {upper:number}", lower=ratio.lower, upper=ratio.upper)
    p_value = "" if effect.p_value is None else as_number(effect.p_value)
    return [effect.factor, compared, as_number(ratio.value), bounds, p_value]
