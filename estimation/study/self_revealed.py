"""The answer that some failures showed themselves, which holds for those failures only."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import PureWindowsPath

import numpy as np

from estimation.arrays import Flags
from estimation.history.timeline import FoundBy, History
from estimation.history.window import local_time, parse_moment
from estimation.study.statements import SelfRevealed
from estimation.tables import Tables


def statement_for(history: History, tables: Tables, groups: Sequence[str]) -> SelfRevealed:
    """What says so of the failures in some groups that are now of unstated origin."""
    events = tables.events.iloc[history.outages.event[_unstated(history, groups)]]
    last = events.failed_at.fillna(events.detected_at).max().to_pydatetime()
    files = dict.fromkeys(map(_without_folders, events.source_file.dropna().unique()))
    return SelfRevealed(tuple(groups), tuple(files), local_time(last, tables.timezone).date())


def with_self_revealed(
    history: History, tables: Tables, statements: Sequence[SelfRevealed]
) -> History:
    """It is applied to the outages, so a work order that a failed check raised stays hidden."""
    if not statements:
        return history
    events, found_by = tables.events, history.outages.found_by.copy()
    began, files = events.failed_at.fillna(events.detected_at), events.source_file.dropna().unique()
    for stated in statements:
        is_meant = began.notna()
        if stated.until:
            is_meant &= began < parse_moment(stated.until + timedelta(days=1), tables.timezone)
        if stated.files:
            named = [file for file in files if _without_folders(file) in stated.files]
            is_meant &= events.source_file.isin(named)
        rows = np.flatnonzero(_unstated(history, stated.groups))
        found_by[rows[is_meant.to_numpy(bool)[history.outages.event[rows]]]] = FoundBy.SELF
    return replace(history, outages=replace(history.outages, found_by=found_by))


def is_tested(history: History) -> Flags:
    """By group: the check log or the register shows that its assets are checked."""
    assets = history.assets
    has_sign = ~np.isnan(assets.last_check) | (assets.check_interval > 0)
    return np.asarray(history.by_group(has_sign) > 0, bool)


def only_shows_itself(history: History, statements: Sequence[SelfRevealed]) -> set[str]:
    """The groups of such a statement that nobody checks, and whose every failure it covers."""
    if not (named := {name for stated in statements for name in stated.groups}):
        return named
    failures = history.failures
    others = history.by_group(failures.found_by != FoundBy.SELF, failures.asset)
    return named & {
        history.groups[it] for it in np.flatnonzero((others == 0) & ~is_tested(history))
    }


def _unstated(history: History, groups: Sequence[str]) -> Flags:
    outages = history.outages
    in_groups = np.isin(history.groups, groups)[history.assets.group[outages.asset]]
    return np.asarray(in_groups & (outages.found_by == FoundBy.UNSTATED) & (outages.event >= 0))


def _without_folders(file: str) -> str:
    return PureWindowsPath(file).name  # which knows both kinds of slash
