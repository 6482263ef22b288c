"""The check log's `test` column: which checks were full ones, and what the others could find."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Indices
from estimation.history.timeline import History

CHECK, OVERHAUL, DEMAND = "check", "overhaul", "demand"
# The places of these in `History.tests`. Each finds at least what a full check does.
BUILT_IN = (CHECK, OVERHAUL, DEMAND)
_SAME_AS = {
    CHECK: "|full|full test|full stroke|proof|proof test|полная|проверка|полная проверка",
    OVERHAUL: "капремонт|капитальный ремонт|revision",
    DEMAND: "real demand|срабатывание",
}
_MEANT = {word: name for name, words in _SAME_AS.items() for word in words.split("|")}


def kind_named(text: str) -> str:
    """The name by which the log and the policy mean one kind of test."""
    folded = " ".join(text.casefold().replace("_", " ").split())
    return _MEANT.get(folded, folded)


def logged_kinds(checks: pd.DataFrame) -> tuple[tuple[str, ...], Indices]:
    """The kinds of test, and each row's. A row that names none is a full check."""
    column = next(
        (name for name in checks if name.strip().casefold() in ("test", "test type")), None
    )
    if column is None:
        return BUILT_IN, np.zeros(len(checks), np.intp)
    code, texts = pd.factorize(checks[column].fillna(""))
    kinds = tuple(dict.fromkeys([*BUILT_IN, *map(kind_named, texts)]))
    return kinds, np.array([kinds.index(kind_named(text)) for text in texts], np.intp)[code]


def coverage_table(history: History, stated: Sequence[Mapping[str, float]]) -> Floats:
    """By group and kind: the share that it finds of what a full check does. NaN if not stated."""
    table = np.full((len(stated), len(history.tests)), np.nan)
    table[:, : len(BUILT_IN)] = 1
    for group, own in enumerate(stated):
        for name in own.keys() & set(history.tests):
            table[group, history.tests.index(name)] = own[name]
    return table
