"""A study of one file of lives or of recurrences, in the file's own unit of time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.fits.empirical import estimate_curves
from estimation.fits.families import FAMILIES
from estimation.fits.ranking import Ranking, rank_fits
from estimation.fits.sample import Sample
from estimation.ingest import InputReport, LifeTable, Recurrences
from estimation.measures.evidence import checked_confidence
from estimation.measures.trend import (
    CumulativeFailures,
    Recurrence,
    Trend,
    cumulative_failures,
    find_trends,
)
from estimation.messages import message, paragraph, plain
from estimation.study.document import FORMAT, Document, curves_json
from estimation.study.factors import FactorEffects, factors_of_lives


@dataclass(frozen=True, eq=False)
class LifeStudy:
    """The fits of a life table; for recurrences, of the times between them, with their trend."""

    report: InputReport
    confidence: float
    sample: Sample
    ranking: Ranking
    trend: Trend | None = None
    cumulative: CumulativeFailures | None = None
    factors: FactorEffects | None = None

    def to_json(self) -> Document:
        """The document that `fit --json` prints."""
        ranking = self.ranking
        document: Document = {
            "format": FORMAT,
            "confidence": self.confidence,
            "inputs": [self.report.to_json()],
            "lives": ranking.lives,
            "failures": ranking.failures,
            "fits": [fit.to_json() for fit in ranking.fits],
            "not_fitted": plain(ranking.not_fitted),
            "notes": plain(ranking.notes),
            "curves": curves_json(estimate_curves(self.sample, self.confidence)),
        }
        if not ranking.fits:
            document["reason"] = str(paragraph(dict.fromkeys(ranking.not_fitted.values())))
        if self.trend and self.cumulative:
            document["trend"] = self.trend.to_json()
            document["mean_cumulative_failures"] = self.cumulative.to_json()
        if self.factors:
            document["factors"] = self.factors.to_json()
        return document


def study_life_data(
    data: LifeTable | Recurrences, distribution: str | None = None, confidence: float = 0.9
) -> LifeStudy:
    """Fit one distribution, or all of them."""
    names = [distribution] if distribution else list(FAMILIES)
    confidence = checked_confidence(confidence)
    if isinstance(data, LifeTable):
        sample = Sample.of(data.lower, data.upper, data.entry, data.count)
        factors = factors_of_lives(data, confidence) if len(data.factors.columns) else None
        ranking = rank_fits(sample, confidence, names)[0]
        return LifeStudy(data.report, confidence, sample, ranking, factors=factors)
    if not len(data.time):
        raise InputError(f"{data.report.place} has no row that could be read.")
    asset = pd.factorize(np.asarray(data.asset))[0]
    end = np.zeros(asset.max() + 1)
    np.maximum.at(end, asset, data.time)
    events = np.flatnonzero(data.is_event)
    events = events[np.lexsort((data.time[events], asset[events]))]
    asset, time = asset[events], data.time[events]
    recurrence = Recurrence(np.zeros(len(end), np.intp), np.zeros(len(end)), end, asset, time, 1)
    between = time - np.where(np.diff(asset, prepend=-1) == 0, np.roll(time, 1), 0)
    since_last = end - np.bincount(asset, between, len(end))
    sample = Sample.of(
        np.append(between, np.maximum(since_last, 0)), np.append(between, np.full(len(end), np.inf))
    )
    ranking = rank_fits(sample, confidence, names)[0].noting(
        message(
            "The fits are of the times between events, as if each event renewed its asset; a trend "
            "speaks against that."
        )
    )
    return LifeStudy(
        data.report,
        confidence,
        sample,
        ranking,
        find_trends(recurrence, confidence)[0],
        cumulative_failures(recurrence, confidence),
    )
