"""The effects of factors in each group of a study, or in a life table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Indices
from estimation.errors import InputError
from estimation.factors.regressions import LivesToFit, life_effects, rate_effects
from estimation.factors.splitting import Split, worthwhile_splits
from estimation.factors.terms import Effect
from estimation.history.cycles import Ending
from estimation.history.fleet import Roster
from estimation.ingest import LifeTable
from estimation.messages import Message, message
from estimation.study.analysis import Analysis
from estimation.study.results import Study


@dataclass(frozen=True)
class FactorEffects:
    """`life` is empty where no age is known, and `rate` for a life table."""

    rate: Sequence[Effect]
    life: Sequence[Effect]
    weibull_shape: float | None
    splits: Sequence[Split]
    notes: tuple[Message, ...] = ()

    def to_json(self) -> dict[str, object]:
        return {
            "rate": [effect.to_json() for effect in self.rate],
            "life": [effect.to_json() for effect in self.life],
            "weibull_shape": self.weibull_shape,
            "splits": [split.to_json() for split in self.splits],
            "notes": [str(note) for note in self.notes],
        }


def factor_names(typed: str | Sequence[str] | None) -> list[str]:
    """From `--factors maker,site`, or from a list."""
    names = typed.split(",") if isinstance(typed, str) else typed or ()
    return list(dict.fromkeys(name.strip() for name in names if name.strip()))


def factors_by_group(study: Study, columns: Sequence[str]) -> list[FactorEffects]:
    """Each group on its own, with all the columns in one regression."""
    roster = Roster.of(study.tables)
    found = [roster.find_column(column) for column in columns]
    if study.history.shares_assets:
        raise InputError("--factors needs groups of assets; this --by column describes failures.")
    for column in filter(roster.describes_failures, found):
        raise InputError(f"{column!r} describes failures, not assets; use --by for it.")
    labels = pd.DataFrame({column: roster.labels(column) for column in found})
    lives, asset = _lives_of_known_age(study.analysis)
    return [_of_group(study, group, labels, lives, asset) for group in range(len(study.names))]


def _of_group(
    study: Study, group: int, labels: pd.DataFrame, lives: LivesToFit, asset: Indices
) -> FactorEffects:
    history, analysis, confidence = study.history, study.analysis, study.confidence
    members = np.flatnonzero((history.assets.group == group) & (history.operating_hours > 0))
    own = labels.iloc[members]
    notes = [
        message("All its assets have the same {factor}.", factor=factor)
        for factor in own
        if own[factor].nunique(dropna=False) < 2
    ]
    if len(notes) == len(own.columns):
        return FactorEffects((), (), None, (), tuple(notes))
    counts, hours = history.failure_counts[members], history.operating_hours[members]
    rate = rate_effects(own, counts, hours, confidence)
    splits = worthwhile_splits(
        own,
        rate,
        analysis.maybe_hidden_counts[members],
        analysis.sound_hours[members],
        history.in_service_at_end[members].astype(float),
        confidence,
    )
    if not (is_own := np.isin(asset, members)).any():
        notes.append(message("No life has a known age, so there are no effects on the life."))
        return FactorEffects(rate, (), None, splits, tuple(notes))
    life, shape = life_effects(labels.iloc[asset[is_own]], lives.take(is_own), confidence)
    return FactorEffects(rate, life, shape, splits, tuple(notes))


def _lives_of_known_age(analysis: Analysis) -> tuple[LivesToFit, Indices]:
    """With each one's asset. A hidden failure lies after the last check that the item passed."""
    lives, gaps = analysis.lives
    lower = lives.end.copy()
    last = gaps.take(gaps.chance == 1)
    lower[last.life] = last.lower
    upper = np.where(lives.ending < Ending.FALSE_ALARM, lives.end, np.inf)
    known = lives.age_is_known
    fitted = LivesToFit(lower[known], upper[known], lives.entry[known], np.ones(known.sum()))
    return fitted, lives.asset[known]


def factors_of_lives(table: LifeTable, confidence: float) -> FactorEffects:
    """To judge a split, a life's exposure is its cumulative hazard under the common shape."""
    lives = LivesToFit(table.lower, table.upper, table.entry, table.count)
    life, shape = life_effects(table.factors, lives, confidence)
    if shape is None:
        return FactorEffects((), life, None, ())
    ended = np.where(np.isfinite(table.upper), (table.lower + table.upper) / 2, table.lower)
    exposure = table.count * ((ended / ended.max()) ** shape - (table.entry / ended.max()) ** shape)
    splits = worthwhile_splits(
        table.factors, life, lives.failures, exposure, table.count, confidence
    )
    return FactorEffects((), life, shape, splits)
