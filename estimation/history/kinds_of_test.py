"""The check log's `test` column: which checks were full ones, and what the others could find."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Indices
from estimation.history.timeline import History
from estimation.tables import CHECK_COLUMNS, ORIGIN_COLUMNS, TEXT

CHECK, OVERHAUL, DEMAND = "check", "overhaul", "demand"
# The places of these in `History.tests`. Each finds at least what a full check does.
BUILT_IN = (CHECK, OVERHAUL, DEMAND)
_SAME_AS = {
    CHECK: "|full|full test|full check|full stroke|proof|proof test|полная|проверка|полная проверка"
    "|полный ход|vollprüfung|vollhub|prueba completa|essai complet|teste completo",
    OVERHAUL: "капремонт|капитальный ремонт|revision",
    DEMAND: "real demand|срабатывание",
}
_MEANT = {word: name for name, words in _SAME_AS.items() for word in words.split("|")}
UNSTATED = -1
_HEADING = re.compile(
    r"test|(test|check) ?(type|kind)|(type|kind) of (test|check)|(вид|тип) (проверки|испытания)"
    r"|prüf(ungs)?art|tipo de (prueba|teste)|type d.essai"
)
# In any other column a word counts only as the whole cell: a valve may be "partial open".
_PARTIAL_TEST = re.compile(
    r"^(pst|partial|частичн\w+|неполн\w+|parcial|partiel(le)?)$"
    r"|partial[ -]?(stroke|test|check)|(частичн|неполн)\w+ (ход|проверк|испытани)\w*"
    r"|teil(hub|prüfung|test)|(carrera|prueba|curso|teste) parcial|(course|essai|test) partiel(le)?"
)
_MAY_BE_PARTIAL = "pst|par[tc]i|teil|частичн|неполн"  # quick to seek in a million cells


def kind_named(text: str) -> str:
    """The name by which the log and the policy mean one kind of test."""
    folded = _folded(text)
    return _MEANT.get(folded, folded)


def logged_kinds(checks: pd.DataFrame) -> tuple[tuple[str, ...], Indices]:
    """The kinds of test, and each row's. A row that names none is a full check."""
    kinds, stated = stated_kinds(checks)
    return kinds, np.where(stated == UNSTATED, kinds.index(CHECK), stated)


def stated_kinds(checks: pd.DataFrame) -> tuple[tuple[str, ...], Indices]:
    """The kinds of test, and the one that each row states, or `UNSTATED`.

    A column that is headed as the kind of test decides. Failing that, any other column may tell
    of a partial test, which must not pass for a full one.
    """
    kinds, stated = list(BUILT_IN), np.full(len(checks), UNSTATED)
    others = [name for name in checks.columns if name not in CHECK_COLUMNS | ORIGIN_COLUMNS]
    headed = [name for name in others if _HEADING.fullmatch(_folded(name))]
    for name in [*headed, *(it for it in others if it not in headed)]:
        code, texts = pd.factorize(checks[name])
        named = _all_kinds_in(texts) if name in headed else _partial_tests_in(texts)
        kinds += [it for it in dict.fromkeys(named.values()) if it not in kinds]
        by_text = np.full(len(texts) + 1, UNSTATED)  # the last is for an empty cell
        by_text[list(named)] = [kinds.index(it) for it in named.values()]
        stated = np.where(stated == UNSTATED, by_text[code], stated)
    return tuple(kinds), stated


def _all_kinds_in(texts: pd.Index) -> dict[int, str]:
    return {place: kind_named(text) for place, text in enumerate(texts) if text.strip()}


def _partial_tests_in(texts: pd.Index) -> dict[int, str]:
    """The words that tell of a partial test, by the place of each text that has them."""
    likely = np.flatnonzero(texts.astype(TEXT).str.contains(_MAY_BE_PARTIAL, case=False)).tolist()
    found = {place: _PARTIAL_TEST.search(_folded(texts[place])) for place in likely}
    return {place: words[0] for place, words in found.items() if words}


def _folded(text: str) -> str:
    return " ".join(text.casefold().replace("_", " ").split())


def coverage_table(history: History, stated: Sequence[Mapping[str, float]]) -> Floats:
    """By group and kind: the share that it finds of what a full check does. NaN if not stated."""
    table = np.full((len(stated), len(history.tests)), np.nan)
    table[:, : len(BUILT_IN)] = 1
    for group, own in enumerate(stated):
        for name in own.keys() & set(history.tests):
            table[group, history.tests.index(name)] = own[name]
    return table
