"""When each group was in service and logged. Time without a log is no evidence of soundness."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats
from estimation.history.timeline import History
from estimation.history.window import hours_from, parse_moment
from estimation.quality.silence import Silence, heard_between
from estimation.quality.timeline import Timeline
from estimation.study.statements import Service

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class OpenSilence:
    """A silence that the user has not explained."""

    silence: Silence
    groups: tuple[str, ...]
    is_left_out: bool  # of the observed time


class LoggedTime:
    """The history's assets beside the timeline in which silences are found."""

    def __init__(self, history: History, timeline: Timeline, timezone: str | None) -> None:
        self._history, self._timeline, self._timezone = history, timeline, timezone
        self._code = timeline.group[timeline.names.get_indexer(pd.Index(history.assets.name))]

    def unexplained(
        self, silences: Sequence[Silence], service: Sequence[Service]
    ) -> list[OpenSilence]:
        """A silence is left out unless the window's end, or every asset's own date, is given."""
        history, assets, found = self._history, self._history.assets, []
        for silence in silences:
            is_late = silence.is_late_start
            explained = {
                name for it in service if (it.start if is_late else it.end) for name in it.groups
            }
            members = (self._code == silence.code) & ~self._in_groups(tuple(explained))
            if not members.any():
                continue
            is_given = history.start_is_given if is_late else history.end_is_given
            has_dates = ~np.isnan(assets.in_service[members])
            groups = tuple(history.groups[it] for it in np.unique(assets.group[members]))
            found.append(
                OpenSilence(silence, groups, not is_given and not (is_late and has_dates.all()))
            )
        return found

    def observed(self, silences: Sequence[OpenSilence], service: Sequence[Service]) -> History:
        """The history with each group observed only while it is logged."""
        assets = self._history.assets
        since, until, retired = (
            assets.logged_from.copy(),
            assets.logged_to.copy(),
            assets.retired.copy(),
        )
        first, last = self._heard_between()
        for one in (it for it in silences if it.is_left_out):
            members = self._code == one.silence.code
            if one.silence.is_late_start:
                members &= np.isnan(assets.in_service)
                since[members] = first[members]
            else:
                until[members] = last[members]
        for stated in service:
            members = self._in_groups(stated.groups)
            if stated.start is not None:
                since[members] = self._moment(stated.start, first)[members]
            if stated.end is not None:
                until[members] = self._moment(stated.end, last)[members]
            if stated.retired:
                retired[members] = np.fmin(retired, until)[members]
        logged = replace(assets, logged_from=since, logged_to=until, retired=retired)
        return replace(self._history, assets=logged)

    def _in_groups(self, names: Sequence[str]) -> Flags:
        return np.isin(self._history.groups, names)[self._history.assets.group]

    def _heard_between(self) -> tuple[Floats, Floats]:
        """By asset: its group's first record, and the end of its last, on the history's clock."""
        history, outages = self._history, self._history.outages
        origin = float(hours_from(_EPOCH, history.window.start))
        # Widened by a second, so that rounding leaves no record outside.
        first, last = (edge - origin for edge in heard_between(self._timeline))
        ends = np.where(np.isfinite(outages.end), outages.end, outages.start)
        np.fmax.at(last, self._code[outages.asset], ends)
        return first[self._code] - 1 / 3600, last[self._code] + 1 / 3600

    def _moment(self, stated: date | str, of_record: Floats) -> Floats:
        if isinstance(stated, date):
            moment = parse_moment(stated, self._timezone)
            return np.full(len(of_record), hours_from(self._history.window.start, moment))
        is_record = stated in ("first record", "last record")
        return of_record if is_record else np.full(len(of_record), np.nan)
