"""The records as a study counts them: classified, merged, and observed only while logged."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from estimation.classify.renaming import present_name
from estimation.classify.rules import Overrule, classify
from estimation.history.build import build_history
from estimation.history.fleet import could_be_a_group
from estimation.history.future import check_any_is_past
from estimation.history.successive_items import with_earlier_items_apart
from estimation.history.timeline import History
from estimation.history.window import When
from estimation.messages import Message, message, with_nearest_name
from estimation.notices import Notice
from estimation.notices.confirmations import check_kinds, unknown_group
from estimation.quality.records import held_back_warning, record_warnings
from estimation.quality.silence import Silence, group_silences, silence_warning, silent_assets
from estimation.quality.timeline import Timeline
from estimation.study.analysis import Known
from estimation.study.logged_time import LoggedTime, OpenSilence
from estimation.study.preparing import prepare
from estimation.study.self_revealed import only_shows_itself, with_self_revealed
from estimation.study.statements import Statements
from estimation.tables import COLUMNS, Tables


class Records:
    """Some tables over a window, in groups by a column, with what the user states of them."""

    def __init__(
        self,
        tables: Tables,
        start: When = None,
        end: When = None,
        by: str = "group",
        statements: Statements = Statements(),  # noqa: B008 (frozen)
    ) -> None:
        self.by, self.prepared = by, prepare(tables, statements)
        named = self.prepared.tables
        groups = [it for table in COLUMNS for it in getattr(named, table).group.dropna().unique()]
        self.statements = statements = statements.under_present_names(groups)
        self.classified = classify(named, statements.rules, self._overrules())
        self.tables = with_earlier_items_apart(self.classified.tables)
        check_any_is_past(self.tables, start, end)
        history = build_history(self.tables, start, end, by)
        self._as_logged = with_self_revealed(history, self.tables, statements.self_revealed)
        self._check_confirmations()

    @cached_property
    def history(self) -> History:
        if self._as_logged.window_is_given and not self.statements.service:
            return self._as_logged
        return self._logged_time.observed(self.silences, self.statements.service)

    def as_answered(self, group: str, known: Known) -> Known:
        """A group that nobody checks, and whose failures all showed themselves, needs none."""
        is_open = not known.states_how_hidden and known.current_interval is None
        if is_open and group in self._only_shows_itself:
            return replace(known, hidden_share=0.0, states_how_hidden=True)
        return known

    @cached_property
    def _only_shows_itself(self) -> set[str]:
        return only_shows_itself(self.history, self.statements.self_revealed)

    def _overrules(self) -> list[Overrule]:
        """One that names an asset by its earlier tag still holds."""
        overrules, renames = self.statements.overrules, self.prepared.renames
        tags = set(self.prepared.tables.events.asset.unique()) if overrules and renames else ()
        return [
            it if it.asset in tags else replace(it, asset=present_name(renames, "asset", it.asset))
            for it in overrules
        ]

    @cached_property
    def silences(self) -> list[OpenSilence]:
        """The groups that start late or fall silent, for no reason that the user has given."""
        return self._logged_time.unexplained(self._all_silences, self.statements.service)

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """What in the records would bias the result; for the fleet, not by group."""
        timeline = self.timeline
        idle = (*self.classified.problems, *self._unknown_service_groups())
        idle += tuple(
            message("The [[rename]] of {name:quoted} finds nothing to rename.", name=rename.old)
            for rename in self.prepared.idle_renames
        )
        return (
            *(Notice("idle_statement", problem) for problem in idle),
            *(silence_warning(timeline, it.silence, it.is_left_out) for it in self.silences),
            *silent_assets(timeline, self._all_silences),
            *record_warnings(timeline),
            *held_back_warning(self.tables),
        )

    @cached_property
    def timeline(self) -> Timeline:
        history = self._as_logged
        timeline = Timeline.of(self.tables, history.window)
        if self.by == "group" or history.shares_assets:
            return timeline
        group = history.assets.group[pd.Index(history.assets.name).get_indexer(timeline.names)]
        return replace(timeline, group=group, groups=pd.Index(history.groups))

    @cached_property
    def _all_silences(self) -> list[Silence]:
        return group_silences(self.timeline)

    @cached_property
    def _logged_time(self) -> LoggedTime:
        return LoggedTime(self._as_logged, self.timeline, self.tables.timezone)

    def _check_confirmations(self) -> None:
        """One policy serves every `--by`, so a group under another column is no error."""
        confirmations, groups = self.statements.confirmations, self._as_logged.groups
        check_kinds(confirmations)
        named = {name for confirmation in confirmations for name in confirmation.groups}
        for name in sorted(named - set(groups)):
            if not could_be_a_group(self.tables, name):
                raise unknown_group(name, groups)

    def _unknown_service_groups(self) -> list[Message]:
        known = self._as_logged.groups
        return [
            with_nearest_name(
                message(
                    "[[service]] names the group {name:quoted}, which the data does not have.",
                    name=name,
                ),
                name,
                known,
            )
            for stated in self.statements.service
            for name in stated.groups
            if name not in known
        ]
