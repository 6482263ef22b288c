"""When a row of a later file is plainly a record that stands. The manual lists these rules."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.values.cells import flags
from estimation.ingest.values.dates import TICKS_PER_DAY
from estimation.ingest.values.moments import NEVER
from estimation.ingest.versions.facts import DESCRIPTION, Facts, Source
from estimation.ingest.versions.marks import OUT, WITHDRAWN, content_names, is_among, stack
from estimation.ingest.versions.pairs import Key, Pairs

NEAR = 31 * TICKS_PER_DAY  # the farthest that a start is moved on the word of its number alone
SOON = 7 * TICKS_PER_DAY  # an open outage so close to another row may be that row, misdated
_MOST_CORRECTED = 0.05
_ENDS = ("restored_at", "downtime_h")


class RecordMatcher:
    """The records that stand and the rows of a later file, in one table, paired."""

    def __init__(self, table: str, current: pa.Table, incoming: pa.Table, source: Source) -> None:
        self.facts = Facts(stack([current, incoming]), source.timezone)
        self.is_later = np.arange(len(self.facts.records)) >= len(current)
        self._source, self._columns = source, content_names(incoming)
        self._pairs = Pairs(~self.is_later, self.is_later)
        self.partner = self._pairs.partner
        self._pair_repeats(table)
        self.is_repeat = self.partner >= 0
        {"assets": self._pair_assets, "checks": self._pair_checks, "events": self._pair_events}[
            table
        ]()

    def continued(self) -> Flags:
        """By row: the file repeats records of that row's file, so it is a later export of it."""
        files = self.facts.listed_in
        repeated = pc.unique(files.filter(~self.is_later & (self.partner >= 0)))
        return flags(pc.is_in(files, repeated)) | self._is_restated

    def are_siblings(self, earlier: Indices, later: Indices) -> Flags:
        """The later row was rejected from the earlier one's file, and now comes corrected."""
        return (
            ~self.facts.conflict(["source_file"], earlier, later)
            & self.facts.conflict(["source_row"], earlier, later)
            & ~is_among(self.facts["source_file"].take(later), self._source.place)
        )

    @cached_property
    def has_its_name(self) -> Flags:
        """By row: it was last listed by a file of the same name."""
        return is_among(self.facts.listed_in, self._source.place)

    @cached_property
    def in_span(self) -> Flags:
        """By row: it starts between the file's first start and its last."""
        start = self.facts.start
        own = start[self.is_later]
        return np.asarray(
            (start > own.min(initial=-(NEVER + 1))) & (start < own.max(initial=NEVER)), bool
        )

    @cached_property
    def _is_restated(self) -> Flags:
        """A query gives all that its source now says."""
        return self.has_its_name & (self._source.channel == "query")

    def _restated_whole(self) -> Flags:
        """By row. A query of only the latest rows restates nothing."""
        return self._is_restated & self.holds_nearly_all(self.has_its_name)

    def _is_covered(self, old: Indices, new: Indices) -> Flags:
        """The file would hold these records if they were unchanged.

        It repeats older ones, or it is their file saved again and has the new rows in their places.
        """
        facts, own, continued = self.facts, self.has_its_name, self.continued()
        oldest = facts.start[self.is_later & self.is_repeat].min(initial=-(NEVER + 1))
        reached = continued & (facts.start > oldest) & (own | self.in_span)
        saved_again = own & continued
        in_its_place = saved_again[old] & ~facts.conflict(["source_row"], old, new)
        is_covered: Flags = (
            (reached[old] & self.holds_nearly_all(reached))
            | (in_its_place & self.holds_nearly_all(saved_again))
            | self._restated_whole()[old]
        )
        return is_covered

    def holds_nearly_all(self, records: Flags) -> bool:
        """An export of only what changed leaves many out, so one more proves nothing."""
        records = records & ~self.is_later & self.facts.in_force & ~self.facts.is_open
        return bool((self.partner[records] < 0).sum() <= 1 + _MOST_CORRECTED * records.sum())

    def _pair_repeats(self, table: str) -> None:
        """The same in every column that the file has. Identical rows are counted."""
        facts = self.facts
        keys: list[Key] = [facts[name] for name in self._columns]
        if table == "events" and "kind" not in self._columns:
            keys.append(
                facts.is_planned & ~(facts.has("record_id") & ("record_id" in self._columns))
            )
        self._pairs.in_turn(keys, facts.in_force)
        self._pairs.in_turn(keys, self.is_later | is_among(facts[OUT], WITHDRAWN))

    def _pair_assets(self) -> None:
        """One tag at two sites is two assets, unless a later export of one register moves it."""
        facts, tag = self.facts, self.facts["asset"]
        # A tag may have a row for each of its successive items.
        self._pairs.in_turn([tag, facts["site"], facts["in_service"]], facts.in_force)
        self._pairs.in_turn([tag, facts["site"]], facts.in_force)
        self._pairs.in_turn([tag], facts.in_force & (self.is_later | ~facts.has("site")))
        self._pairs.in_turn([tag], facts.in_force & ~(self.is_later & facts.has("site")))
        self._pairs.if_alone([tag], facts.in_force, lambda old, _: self._is_same_register()[old])
        self._pairs.in_turn([tag, facts["site"]], self.is_later | ~facts.in_force)

    def _is_same_register(self) -> Flags:
        files = self.facts.listed_in
        repeated = files.filter(~self.is_later & (self.partner >= 0) & self.facts.has("site"))
        return flags(pc.is_in(files, pc.unique(repeated))) | self._is_restated

    def _pair_checks(self) -> None:
        """Another result on a bare date may be a retest, unless its own source restates it."""
        facts = self.facts
        moment: list[Key] = [facts["asset"], facts.start]
        retyped = self.has_its_name & (self._source.channel == "form")

        def is_restated(old: Indices) -> Flags:
            return (retyped | self._restated_whole())[old]

        def is_same_test(old: Indices, new: Indices) -> Flags:
            """A partial stroke and a full check may share a day."""
            is_alike = ~facts.are_unlike_tests(old, new) | self._restated_whole()[old]
            return is_alike & ~self.are_siblings(old, new)

        def is_correction(old: Indices, new: Indices) -> Flags:
            return (~facts.date_only[old] | is_restated(old)) & is_same_test(old, new)

        if not (self.is_later & (self.partner < 0)).any() or self.is_later.all():
            return
        for keys in ([*moment, facts.test], moment):
            self._pairs.if_alone([*keys, facts["result"]], facts.in_force, is_same_test)
            self._pairs.if_alone(keys, facts.in_force, is_correction)
        self._pairs.in_turn([*moment, facts["result"]], self.is_later | ~facts.in_force)

    def _pair_events(self) -> None:
        facts, pair = self.facts, self._pairs.if_alone
        numbered = facts.has("record_id")
        order: list[Key] = [facts["asset"], facts.number]
        moment: list[Key] = [facts["asset"], facts.start, facts.is_planned]
        for among in (facts.in_force, self.is_later | ~facts.in_force):
            pair([*order, facts.start, facts["mode"]], among & numbered, self._are_not_siblings)
            pair([*order, facts.start], among & numbered, self._are_not_siblings)
            pair([*moment, facts["mode"], facts["note"]], among, self._is_same_at_one_start)
            pair(moment, among, self._is_same_at_one_start)
        found = facts.in_force & facts.has("detected_at")
        pair([facts["asset"], facts["detected_at"]], found, self._is_same_finding)
        orders = facts.in_force & numbered
        pair([*order, facts["restored_at"]], orders & facts.has("restored_at"), self._share_an_end)
        pair([*order, facts.year], orders, self._is_corrected_start)

    def _are_not_siblings(self, old: Indices, new: Indices) -> Flags:
        return ~self.are_siblings(old, new)

    def _is_same_at_one_start(self, old: Indices, new: Indices) -> Flags:
        """A time of day names an event. A bare date needs the rest of the row to agree."""
        facts, covered = self.facts, self._is_covered(old, new)
        by_time = ~facts.date_only[old] & (covered | ~facts.conflict(["mode"], old, new))
        by_date = ~facts.conflict(DESCRIPTION, old, new) & (
            covered | ~facts.conflict(self._columns, old, new)
        )
        return (
            (by_time | by_date | self._restated_whole()[old])
            & ~facts.conflict(["record_id"], old, new)
            & ~self.are_siblings(old, new)
        )

    def _is_same_finding(self, old: Indices, new: Indices) -> Flags:
        """One of the two says only when the failure was found."""
        facts = self.facts
        is_same: Flags = (
            ~facts.conflict(["failed_at", "record_id", *DESCRIPTION], old, new)
            & (facts.has("failed_at")[old] != facts.has("failed_at")[new])
            & (facts.is_planned[old] == facts.is_planned[new])
            & ~self.are_siblings(old, new)
        )
        return is_same

    def _share_an_end(self, old: Indices, new: Indices) -> Flags:
        return ~self.facts.conflict(["mode"], old, new) & ~self.are_siblings(old, new)

    def _is_corrected_start(self, old: Indices, new: Indices) -> Flags:
        """A number alone is not enough: an order may have two outages, and numbers come again."""
        facts = self.facts
        start, end = facts.start, facts.end
        moved = np.abs(start[new] - start[old])
        both_closed = facts.is_closed[old] & facts.is_closed[new]
        overlap = both_closed & (start[old] < end[new]) & (start[new] < end[old])
        gains_a_time = (facts.day[old] == facts.day[new]) & (
            facts.date_only[old] != facts.date_only[new]
        )
        slip = ~facts.is_closed[old] & (moved < TICKS_PER_DAY)
        # A sheet of corrections has no ends, unlike the log; or the log itself is saved again.
        amends = self.has_its_name[old] | facts.is_closed[old] | facts.is_open[old]
        amends &= set(_ENDS).isdisjoint(self._columns) & (moved <= NEAR)
        agree = ~facts.conflict(DESCRIPTION, old, new)
        is_same: Flags = (
            (overlap & ~facts.conflict(["mode"], old, new))
            | (agree & (gains_a_time | slip | amends | self._is_covered(old, new)))
        ) & ~self.are_siblings(old, new)
        return is_same
