"""The groups' rules as arrays."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats
from planner.policy import Rules


def stated(rules: Sequence[Rules], key: str) -> Floats:
    """One key of every group's rules; NaN where it is not set, or is a word."""
    values = (getattr(one, key) for one in rules)
    return np.array([None if isinstance(value, str) else value for value in values], float)


def plans_on_estimates(rules: Sequence[Rules]) -> np.ndarray:
    """Where the confidence is "point", so that no bound is used."""
    return np.isnan(stated(rules, "confidence"))


def one_sided_confidence(rules: Sequence[Rules]) -> Floats:
    """The level of each group's bounds. With "point" the median stands in, to show any evidence."""
    return np.nan_to_num(stated(rules, "confidence"), nan=0.5)
