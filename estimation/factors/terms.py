"""Columns of text as the terms of a regression, and what is found of each term."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.history.fleet import NO_VALUE
from estimation.measures.evidence import Measure
from estimation.messages import message

# A column with more different numbers than this is a quantity; with fewer, they may be names.
MOST_NUMBERED_LEVELS = 5
MOST_LEVELS = 30
NO_FAILURE = message("Nothing failed at this level.")
ALIASED = message("It cannot be told apart from the factors before it.")


@dataclass(frozen=True, eq=False)
class Term:
    """One level of a factor against its reference level, or a quantity."""

    factor: str
    level: str | None  # None for a quantity
    reference: str | None
    values: Floats  # by row: 1 at the level and else 0, or the quantity

    def failures(self, of_rows: Floats) -> float:
        return float(of_rows.sum() if self.level is None else of_rows @ self.values)

    def effect(self, ratio: Measure, p_value: float | None = None) -> "Effect":
        return Effect(self.factor, self.level, self.reference, ratio, p_value)


@dataclass(frozen=True)
class Effect:
    """A ratio with the other factors held: to the reference level, or for one unit more."""

    factor: str
    level: str | None
    reference: str | None
    ratio: Measure
    p_value: float | None

    def to_json(self) -> dict[str, object]:
        return {
            "factor": self.factor,
            "level": self.level,
            "reference": self.reference,
            "ratio": self.ratio.to_json(),
            "p_value": self.p_value,
        }


def quantity(labels: pd.Series) -> Floats | None:
    """The column's numbers, with a decimal point or comma; None if it holds names."""
    numbers = pd.to_numeric(labels.astype(object).str.replace(",", "."), errors="coerce")
    is_number = np.isfinite(numbers.to_numpy(float))
    if is_number.sum() < labels.notna().sum() or numbers.nunique() <= MOST_NUMBERED_LEVELS:
        return None
    if not is_number.all():
        raise InputError(
            f"The factor {labels.name!r} is a quantity, but {(~is_number).sum():,} of its cells "
            "are empty. Fill them in, or leave the factor out."
        )
    return np.asarray(numbers, float)


def terms_of(labels: pd.DataFrame, failures: Floats) -> Iterator[Term]:
    """A factor's reference is its level with the most failures."""
    for factor in labels.columns:
        if (numbers := quantity(labels[factor])) is not None:
            yield Term(factor, None, None, numbers)
            continue
        level = labels[factor].fillna(NO_VALUE).to_numpy(object)
        by_level = pd.Series(failures).groupby(level).sum()
        if len(by_level) > MOST_LEVELS:
            raise InputError(
                f"The factor {factor!r} has {len(by_level):,} values; at most {MOST_LEVELS} can "
                "be compared."
            )
        reference = str(by_level.idxmax())
        for name in by_level.index.drop([reference]):
            yield Term(factor, name, reference, (level == name).astype(float))


@dataclass(frozen=True, eq=False)
class Design:
    """The terms that a regression can estimate, and the rows that it is fitted to."""

    terms: list[Term]
    fitted: list[Term]
    rows: Flags

    @classmethod
    def of(cls, labels: pd.DataFrame, failures: Floats) -> "Design":
        """A level with no failure would pull its coefficient to infinity, so it stays out."""
        terms, rows = list(terms_of(labels, failures)), np.ones(len(failures), bool)
        for term in terms:
            if term.level is not None and not term.failures(failures):
                rows &= term.values == 0
        fitted: list[Term] = []
        for term in (term for term in terms if term.failures(failures)):
            columns = np.column_stack([it.values[rows] for it in (*fitted, term)])
            spread = np.maximum(columns.std(axis=0), 1e-300)
            if np.linalg.matrix_rank((columns - columns.mean(axis=0)) / spread) > len(fitted):
                fitted.append(term)
        return cls(terms, fitted, rows)

    @property
    def matrix(self) -> Floats:
        """For all rows: a column for each fitted term."""
        return np.array([term.values for term in self.fitted]).reshape(-1, len(self.rows)).T
