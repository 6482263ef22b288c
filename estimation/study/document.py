"""A study as the JSON that `estimate` prints."""

from collections.abc import Sequence
from typing import Any

from estimation.fits.empirical import Curves, estimate_curves
from estimation.fits.from_history import repair_sample
from estimation.fits.ranking import Ranking
from estimation.history.window import local_time
from estimation.measures.trend import cumulative_failures
from estimation.messages import plain
from estimation.notices import question_json, warning_json
from estimation.study.factors import factors_by_group
from estimation.study.results import GroupMeasures, PriorUpdate, Study
from estimation.tables import Window

FORMAT = 1
Document = dict[str, Any]


def window_json(window: Window, timezone: str | None) -> Document:
    """The window on the plant's clocks."""
    start, end = (local_time(moment, timezone).isoformat() for moment in (window.start, window.end))
    return {"from": start, "to": end} | ({"timezone": timezone} if timezone else {})


def study_json(
    study: Study,
    every: str | None = None,
    compare: str | None = None,
    curves: bool = False,
    factors: Sequence[str] = (),
) -> Document:
    """The document, with the series, rate ratios, curves and factors that are asked for."""
    groups = [
        {"group": measures.group}
        | _measures_json(measures)
        | {
            "restoration_split": study.restoration_split[i],
            "fits": _fits_json(life=study.life_fits[i], repair=study.repair_fits[i]),
            "trend": study.trends[i].to_json(),
            "population": study.populations[i].to_json(),
            "modes": [mode.to_json() for mode in study.modes[i]],
            "assumptions": [str(notice.text) for notice in study.assumptions[i]],
        }
        | _prior_json(study.priors[i])
        for i, measures in enumerate(study.groups)
    ]
    if every:
        for group, series in zip(groups, study.series(every), strict=True):
            group["series"] = [
                window_json(period.window, study.tables.timezone) | _measures_json(period)
                for period in series
            ]
    if compare:
        for group, ratios in zip(groups, study.compare(compare), strict=True):
            group["rate_ratios"] = [rate_ratio.to_json() for rate_ratio in ratios]
    if factors:
        for group, effects in zip(groups, factors_by_group(study, factors), strict=True):
            group["factors"] = effects.to_json()
    if curves:
        for group, (life, repair), i in zip(
            groups, group_curves(study), range(len(groups)), strict=True
        ):
            recurrence = study.analysis.recurrence.of_group(i)
            group["curves"] = {
                "life": curves_json(life),
                "repair": curves_json(repair, of_repairs=True),
                "mean_cumulative_failures": cumulative_failures(
                    recurrence, study.confidence
                ).to_json(),
            }
    return {
        "format": FORMAT,
        "window": window_json(study.window, study.tables.timezone),
        "confidence": study.confidence,
        "inputs": [report.to_json() for report in study.inputs],
        "warnings": [warning_json(warning) for warning in study.warnings],
        "groups": groups,
        "records": study.account.to_json(),
        "questions": [question_json(question) for question in study.questions],
    }


def group_curves(study: Study) -> list[tuple[Curves | None, Curves | None]]:
    """Each group's curves of lives and of repairs."""
    lives, repairs = study.analysis.life_sample, repair_sample(study.history)[0]
    return [
        (
            estimate_curves(lives.of_group(i), study.confidence),
            estimate_curves(repairs.of_group(i), study.confidence),
        )
        for i in range(len(study.names))
    ]


def curves_json(curves: Curves | None, of_repairs: bool = False) -> list[Document]:
    """A row for each time."""
    if curves is None:
        return []
    columns = curves.named(of_repairs)
    return [
        {"time": time} | {name: column.at(row).to_json() for name, column in columns.items()}
        for row, time in enumerate(curves.time.tolist())
    ]


def _measures_json(measures: GroupMeasures) -> Document:
    return {
        "assets": measures.assets,
        "failures": measures.failures,
        "up_hours": measures.up_hours,
        "operating_hours": measures.operating_hours,
        "down_hours": measures.down_hours,
        "planned_hours": measures.planned_hours,
        "estimates": {name: measure.to_json() for name, measure in measures.estimates.items()},
    }


def _fits_json(**rankings: Ranking) -> Document:
    document: Document = {kind: [fit.to_json() for fit in r.fits] for kind, r in rankings.items()}
    document["not_fitted"] = {kind: plain(ranking.not_fitted) for kind, ranking in rankings.items()}
    document["notes"] = {kind: plain(ranking.notes) for kind, ranking in rankings.items()}
    return document


def _prior_json(update: PriorUpdate | None) -> Document:
    if update is None:
        return {}
    return {
        "prior": {
            "prior": update.prior.to_json(),
            "data": update.data.to_json(),
            "posterior": update.posterior.to_json(),
            "conflict": update.conflict,
            "weight": update.weight,
            "hours": update.hours,
            "borrowed": update.borrowed,
        }
    }
