"""Would a group need fewer checks if it were split by a factor?"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Texts, total
from estimation.factors.terms import Effect, quantity
from estimation.history.fleet import NO_VALUE
from estimation.measures.evidence import Rate
from estimation.measures.population import SIGNIFICANCE
from estimation.messages import Message, message
from estimation.notation import format_number

WORTH_SAVING = 0.1


@dataclass(frozen=True)
class Split:
    """A split that is worth making."""

    factor: str
    worst_level: str
    worst_ratio: float  # its rate over the whole group's
    saving: float  # share of the checks

    @property
    def reason(self) -> Message:
        return message(
            "Split the group by {factor}. Where it is {worst}, hidden failures come {ratio:number} "
            "times as often as in the group as a whole. An interval for each part takes about "
            "{percent:count} % fewer checks than one interval that suits the worst.",
            factor=self.factor,
            worst=self.worst_level,
            ratio=self.worst_ratio,
            percent=round(100 * self.saving),
        )

    def to_json(self) -> dict[str, object]:
        return {
            "factor": self.factor,
            "worst_level": self.worst_level,
            "worst_ratio": self.worst_ratio,
            "saving": self.saving,
            "reason": str(self.reason),
        }


def worthwhile_splits(
    labels: pd.DataFrame,
    effects: Iterable[Effect],
    failures: Floats,
    hours: Floats,
    assets: Floats,
    confidence: float,
) -> list[Split]:
    """For the factors with a significant effect; a quantity is split at its median.

    Unavailability is about rate · interval / 2, so the checks that meet a target are in
    proportion to Σ assets · bound on the rate. One interval for all must suit the worst level.
    """
    significant = {it.factor for it in effects if (it.p_value or 0) < SIGNIFICANCE and _differs(it)}
    splits = []
    for factor in (factor for factor in labels if factor in significant and assets.sum()):
        level, names = pd.factorize(_levels(labels[factor]))
        count, exposure, serving = (
            total(level, it, len(names)) for it in (failures, hours, assets)
        )
        rates = Rate(count, exposure, np.ones(len(names)))
        worst = int(np.argmax(np.nan_to_num(rates.lower(confidence)) * (serving > 0)))
        bound = np.nan_to_num(rates.upper(confidence))
        saving = 1 - serving @ bound / (serving.sum() * bound[worst]) if count[worst] else 0.0
        if saving >= WORTH_SAVING:
            ratio = rates.value[worst] * exposure.sum() / count.sum()
            splits.append(Split(factor, str(names[worst]), float(ratio), float(saving)))
    return sorted(splits, key=lambda split: -split.saving)


def _differs(effect: Effect) -> bool:
    """Its bounds leave out 1."""
    lower, upper = effect.ratio.lower, effect.ratio.upper
    return lower is not None and upper is not None and not lower <= 1 <= upper


def _levels(labels: pd.Series) -> Texts:
    if (numbers := quantity(labels)) is None:
        return np.asarray(labels.fillna(NO_VALUE), object)
    median = np.median(numbers)
    return np.where(numbers > median, f"> {format_number(median)}", f"≤ {format_number(median)}")
