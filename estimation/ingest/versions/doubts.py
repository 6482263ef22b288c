"""Records that may be false or counted twice. They stand, and are marked for a question."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.values.cells import flags
from estimation.ingest.versions.facts import DESCRIPTION, Facts, Source
from estimation.ingest.versions.marks import (
    DOUBT,
    OUT,
    SUSPECT,
    WITHDRAWN,
    column,
    content_names,
    has,
    in_force,
    is_among,
    put,
)
from estimation.ingest.versions.matching import NEAR, SOON, RecordMatcher
from estimation.ingest.versions.pairs import Key, Pairs, codes, turn_within
from estimation.notices.kinds import RECORDS_IN_DOUBT

_Nearest = Callable[[Sequence[Key], Flags], tuple[Indices, Indices]]
_RIVALRY = {"events": "same_event", "checks": "retest", "assets": "same_tag"}
_OF_RIVALS = ("same_event", "retest", "same_tag", "identical_rows")  # these need two records
_SETTLED_BY_A_LATER_FILE = ("same_event", "retest", "vanished_row", "unlisted_asset")
_NAMING = ("asset", "record_id", "site", "result", "source_file", "source_row")


@dataclass(frozen=True, eq=False)
class DoubtfulRows:
    """Rows to mark as in doubt, each with the number of its case. A study asks about them."""

    kind: str  # a key of RECORDS_IN_DOUBT
    rows: Indices
    case: Indices
    is_suspect: Flags

    @classmethod
    def of_each(cls, kind: str, rows: Indices) -> "DoubtfulRows":
        return cls(kind, rows, rows, np.ones(len(rows), bool))

    def marked_on(self, records: pa.Table, source: Source) -> pa.Table:
        cases = pa.array(self.case).cast(pa.string())
        marks = pc.binary_join_element_wise(self.kind, _key(self.kind, source), cases, ":")
        return put(records, self.rows, {DOUBT: marks, SUSPECT: pa.array(self.is_suspect)})


def identical_rows(facts: Facts, names: list[str], among: Flags) -> DoubtfulRows:
    """Failures of one file that nothing tells apart. All but the first of each are suspect."""
    rows = np.flatnonzero(among & facts.date_only & ~facts.is_planned & ~facts.has("record_id"))
    code = codes(facts[name].take(rows) for name in names)
    alike = np.bincount(code)[code] > 1
    return DoubtfulRows("identical_rows", rows[alike], code[alike], turn_within(code[alike]) > 0)


def rivals(table: str, matcher: RecordMatcher) -> DoubtfulRows:
    """New rows that resemble a record which the file does not list."""
    facts, single = matcher.facts, matcher.facts.in_force & (matcher.partner < 0)
    sides = single & ~matcher.is_later, single & matcher.is_later
    at = facts.start if table != "assets" else np.zeros(len(single), np.int64)

    def nearest(keys: Sequence[Key], among: Flags) -> tuple[Indices, Indices]:
        """Each row of either side, with the nearest of the other."""
        old, new = Pairs(*sides).nearest(keys, among, at)
        new_too, old_too = Pairs(*sides[::-1]).nearest(keys, among, at)
        return np.concatenate([old, old_too]), np.concatenate([new, new_too])

    if table == "events":
        found = list(_resembling_events(facts, nearest, matcher.is_later))
    else:
        found = [nearest([facts["asset"], at], single)]
    if table == "checks":
        found.append(nearest([facts["asset"], at, facts.test], single))
    old, new = (np.concatenate(side) for side in zip(*found, strict=True))
    apart = matcher.are_siblings(old, new)
    if table == "checks" and len(old):
        apart |= facts.are_unlike_tests(old, new)
    rows, case = _linked(old[~apart], new[~apart])
    return DoubtfulRows(_RIVALRY[table], rows, case, ~matcher.is_later[rows])


def _linked(one: Indices, other: Indices) -> tuple[Indices, Indices]:
    """The rows of some pairs, and a number that is the same for those which the pairs connect."""
    rows, ends = np.unique(np.concatenate([one, other]), return_inverse=True)
    if not len(rows):
        return rows, rows
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(one)), np.split(ends, 2)), shape=(len(rows), len(rows)))
    return rows, csgraph.connected_components(links, directed=False)[1].astype(np.intp)


def _resembling_events(
    facts: Facts, nearest: _Nearest, is_later: Flags
) -> Iterator[tuple[Indices, Indices]]:
    """The same number or time; without a number, the same day or end, or an outage left open."""
    asset, start = facts["asset"], facts.start
    old, new = nearest([asset, facts.number], facts.has("record_id"))
    reused = facts.conflict(DESCRIPTION, old, new) & (np.abs(start[old] - start[new]) > NEAR)
    yield old[~reused], new[~reused]

    def unnumbered(key: Key, among: Flags) -> tuple[Indices, Indices]:
        old, new = nearest([asset, key, facts.is_planned], among)
        at_one_time = (start[old] == start[new]) & ~facts.date_only[old]
        apart = facts.conflict(["record_id"], old, new) & ~at_one_time
        return old[~apart], new[~apart]

    old, new = unnumbered(facts.day, facts.in_force)
    overlap = facts.is_closed[old] & facts.is_closed[new]
    overlap &= (start[old] < facts.end[new]) & (start[new] < facts.end[old])
    alike = (start[old] == start[new]) | facts.date_only[old] | facts.date_only[new]
    alike |= facts.is_open[old] | overlap
    yield old[alike], new[alike]
    yield unnumbered(facts["restored_at"], facts.has("restored_at"))
    # An asset that is still down does not fail again.
    old, new = unnumbered(asset, facts.is_open | is_later)
    soon = np.abs(start[old] - start[new]) <= SOON
    yield old[soon], new[soon]


def vanished(matcher: RecordMatcher) -> Flags:
    """By row: a later export of its file should hold the record, and does not."""
    facts, is_later = matcher.facts, matcher.is_later
    omitted = ~is_later & facts.in_force & (matcher.partner < 0)
    is_new = is_later & (matcher.partner < 0)

    def with_a_new_row(*keys: Key, among: Flags = is_new) -> Flags:
        found = np.zeros(len(omitted), bool)
        # The sides are swapped, so that every omitted record is looked up.
        found[Pairs(among, omitted).nearest(keys, omitted | among, facts.start)[1]] = True
        return found

    continued, asset = matcher.continued(), facts["asset"]
    if is_later.sum() == 1 == (matcher.has_its_name & ~is_later).sum():
        continued |= matcher.has_its_name & with_a_new_row(asset, facts["mode"], facts["note"])
    omitted &= continued
    if not omitted.any():
        return omitted
    # An export of the last so many days drops its oldest rows, and adds only later ones.
    is_oldest = facts.start < facts.start[is_later].min()
    repeated = np.flatnonzero(is_later & ~is_new)
    latest_known = facts.start[repeated].max(initial=facts.start.min())
    is_redated = with_a_new_row(asset, among=is_new & (facts.start < latest_known))
    is_redated &= matcher.holds_nearly_all(matcher.has_its_name)
    if not facts.conflict(["source_row"], repeated, matcher.partner[repeated]).any():
        is_redated |= with_a_new_row(asset, facts["source_row"])
    # A file of another name may be an extract, so it must bring a row in the record's place.
    is_displaced = with_a_new_row(asset) | with_a_new_row(
        facts.number, among=is_new & facts.has("record_id")
    )
    return omitted & np.where(
        matcher.has_its_name, ~is_oldest | is_redated, matcher.in_span & is_displaced
    )


def unlisted_assets(matcher: RecordMatcher) -> DoubtfulRows:
    """Assets that a later version of their register lacks, beside the tags that it adds.

    A file of a few corrections is no such version, and nor is the register of another site.
    """
    facts, is_later, is_single = matcher.facts, matcher.is_later, matcher.partner < 0
    omitted, added = ~is_later & facts.in_force & is_single, is_later & is_single
    # After a renumbering of every tag, only the other cells show that it is the same register.
    described = [it for it in content_names(facts.records) if it != "asset"]
    twins = Pairs(omitted, added)
    twins.in_turn([facts[name] for name in described], facts.has("in_service") | facts.has("name"))
    file = codes([facts.listed_in])
    earlier = ~is_later & facts.in_force
    size, twinned = (np.bincount(file, it) for it in (earlier, earlier & (twins.partner >= 0)))
    is_version = (
        matcher.continued() | matcher.has_its_name | (twinned > np.maximum(size / 2, 2))[file]
    )
    omitted &= is_version & (is_later.sum() >= size / 2)[file] & ~is_asked_about(facts)
    rows = np.flatnonzero(omitted | (added & omitted.any()))
    return DoubtfulRows("unlisted_asset", rows, np.zeros(len(rows), np.intp), omitted[rows])


def raised_by(source: Source, records: pa.Table) -> int:
    """How many records in force this source has made suspect."""
    if DOUBT not in records.column_names:
        return 0
    marked = in_force(records.filter(pc.fill_null(records[SUSPECT], False)))
    keys = "|".join(_key(kind, source) for kind in RECORDS_IN_DOUBT)
    return int(flags(pc.match_substring_regex(marked[DOUBT], f":({keys}):")).sum())


def _key(kind: str, source: Source) -> str:
    return hashlib.sha256(f"{kind} {source.digest}".encode()).hexdigest()[:8]


def settled(facts: Facts, is_listed: Flags) -> Indices:
    """The rows of the cases whose records one file lists side by side: they are all real."""
    rows = np.flatnonzero(facts.has(DOUBT) & facts.in_force)
    marks = facts[DOUBT].take(rows)
    case = codes([marks])
    is_whole = np.bincount(case, ~is_listed[rows])[case] == 0
    can_settle = pc.match_substring_regex(marks, f"^({'|'.join(_SETTLED_BY_A_LATER_FILE)}):")
    return rows[np.flatnonzero(is_whole & flags(can_settle))]


def open_doubts(table: str, records: pa.Table) -> pd.DataFrame:
    """The records of the cases that are still open, with `position` among those in force."""
    is_withdrawn = is_among(column(records, OUT), WITHDRAWN)
    answered = column(records, DOUBT).filter(is_withdrawn)
    records = in_force(records)
    position = np.flatnonzero(has(records, DOUBT))
    facts = Facts(records.take(position), None)
    parts = pc.split_pattern(facts[DOUBT], ":")
    found: pd.DataFrame = pa.table(
        {
            "kind": pc.list_element(parts, 0),
            "key": pc.list_element(parts, 1),
            "case": codes([facts[DOUBT]]),
            "suspect": flags(facts[SUSPECT].cast(pa.bool_())),
            "has_lost_one": pc.is_in(facts[DOUBT], pc.unique(answered)),
            "position": position,
            "at": facts.start.view("M8[us]"),
            **{name: facts[name] for name in _NAMING},
        }
    ).to_pandas()
    cases = found.groupby("case")["suspect"]
    is_left_alone = found.pop("has_lost_one") & (cases.transform("size") == 1)
    is_open = cases.transform("any") & ~(is_left_alone & found.kind.isin(_OF_RIVALS))
    return found[is_open].assign(table=table)


def is_asked_about(facts: Facts) -> Flags:
    """By row: a question already takes it for false. That question stays, and so its answer."""
    is_a_copy = flags(pc.starts_with(facts[DOUBT], "identical_rows"))
    return flags(facts[SUSPECT].cast(pa.bool_())) & ~is_a_copy
