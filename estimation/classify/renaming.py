"""Tags and groups under their present names. Their history follows them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from estimation.arrays import Flags
from estimation.notices import toml_text
from estimation.tables import COLUMNS, TEXT, Tables

Named = Literal["asset", "group"]
_OF_ONE_RECORD = {
    "events": ["asset", "kind", "failed_at", "detected_at"],
    "checks": ["asset", "checked_at", "result"],
}


@dataclass(frozen=True)
class Rename:
    """Each * in `old` stands for any text, which the same * in `new` repeats."""

    column: Named
    old: str
    new: str

    def applied_to(self, name: str) -> str:
        if self.column == "group" and plain_group(name) == plain_group(self.old):
            return self.new
        if (found := self._pattern.fullmatch(name)) is None:
            return name
        parts = iter(found.groups())
        return re.sub(r"\*", lambda _: next(parts), self.new)

    @property
    def text(self) -> str:
        """As the policy takes it."""
        names = f"from = {toml_text(self.old)}, to = {toml_text(self.new)}"
        return f"[[rename]]\n{self.column} = {{ {names} }}"

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile("(.*?)".join(map(re.escape, self.old.split("*"))), re.DOTALL)


def present_name(renames: Iterable[Rename], column: Named, name: str) -> str:
    """After each rename in turn."""
    for rename in renames:
        name = rename.applied_to(name) if rename.column == column else name
    return name


def plain_group(name: str) -> str:
    """The same for names that differ only in case or spaces, which are one group."""
    return "".join(name.split()).casefold()


def renamed(tables: Tables, renames: Sequence[Rename]) -> tuple[Tables, list[Rename]]:
    """The tables under the present names, and the renames that found nothing to rename."""
    idle = []
    tags = _names(tables, "asset") if any(it.column == "asset" for it in renames) else {}
    groups = _names(tables, "group")
    spellings = _usual_spellings(tables, groups)
    groups = {name: spellings[plain_group(name)] for name in groups}
    for rename in renames:
        names = tags if rename.column == "asset" else groups
        changed = {old: new for old, now in names.items() if (new := rename.applied_to(now)) != now}
        names |= changed
        idle += [] if changed else [rename]
    # A new name may be another spelling of a group that is there, and then it is the one shown.
    shown = {plain_group(it): it for it in groups.values()}
    shown |= {plain_group(it): it for it in groups.values() if it not in spellings.values()}
    tables = _with_names(tables, "group", {a: shown[plain_group(b)] for a, b in groups.items()})
    return _with_tags(tables, {old: new for old, new in tags.items() if old != new}), idle


def likely_renumbering(
    gone: Sequence[str], added: Sequence[str], others: Sequence[str]
) -> list[Rename]:
    """Renames that give most of the tags that are `gone` one of those that were `added`.

    Tags are matched by the number in them and what follows it. A pattern is proposed only where it
    leaves the register's `others` alone.
    """
    by_ending: dict[str, list[str]] = {}
    for tag in added:
        by_ending.setdefault(_parts(tag)[1], []).append(tag)
    pairs: dict[tuple[str, str], list[str]] = {}
    for tag in gone:
        start, ending = _parts(tag)
        for new in by_ending.get(ending, ())[:20] if ending else ():
            pairs.setdefault((start, _parts(new)[0]), []).append(tag)
    renames, used = [], set[str]()
    for (old, new), tags in sorted(
        pairs.items(), key=lambda it: (-len(it[1]), -SequenceMatcher(None, *it[0]).ratio())
    ):
        family = [tag for tag in gone if _parts(tag)[0] == old]
        if {f"<{old}", f">{new}"} & used or len(tags) <= len(family) / 2 or "*" in old + new:
            continue
        used |= {f"<{old}", f">{new}"}
        whole = Rename("asset", f"{old}*", f"{new}*")
        is_exact = not any(
            whole.applied_to(tag) != tag for tag in {*gone, *added, *others} - {*tags}
        )
        renames += (
            [whole] if is_exact else [Rename("asset", it, whole.applied_to(it)) for it in tags]
        )
    return renames


def _parts(tag: str) -> tuple[str, str]:
    """`XV-101A` is `XV-` and `101A`."""
    found = re.search(r"\d+\D*$", tag)
    return (tag[: found.start()], found[0]) if found else (tag, "")


def _names(tables: Tables, column: str) -> dict[str, str]:
    """Each name, as itself; those of the register first."""
    frames = [getattr(tables, table) for table in COLUMNS]
    return {name: name for frame in frames for name in frame[column].dropna().unique().tolist()}


def _usual_spellings(tables: Tables, groups: Iterable[str]) -> dict[str, str]:
    """By plain name: the register's commonest spelling, or else the first."""
    spellings: dict[str, str] = {}
    listed = tables.assets.group.value_counts(sort=False).sort_values(
        ascending=False, kind="stable"
    )
    for name in (*listed.index, *groups):
        spellings.setdefault(plain_group(name), name)
    return spellings


def _with_names(tables: Tables, column: str, names: Mapping[str, str]) -> Tables:
    if all(old == new for old, new in names.items()):
        return tables

    def changed(frame: pd.DataFrame) -> pd.DataFrame:
        codes, found = pd.factorize(frame[column])
        present = pd.array([names.get(name, name) for name in found], TEXT)
        return frame.assign(**{column: present.take(codes, allow_fill=True)})

    return replace(
        tables,
        assets=changed(tables.assets),
        events=changed(tables.events),
        checks=changed(tables.checks),
    )


def _with_tags(before: Tables, tags: Mapping[str, str]) -> Tables:
    if not tags:
        return before
    tables = _with_names(before, "asset", tags)
    functions = [replace(row, asset=tags.get(row.asset, row.asset)) for row in tables.functions]
    tables = replace(tables, functions=tuple(functions))
    for table, columns in _OF_ONE_RECORD.items():
        was = getattr(before, table).asset
        tables = tables.only(table, ~_under_two_tags(getattr(tables, table)[columns], was))
    return _each_asset_once(tables, before.assets.asset)


def _under_two_tags(records: pd.DataFrame, was: pd.Series) -> Flags:
    """A log that is exported again after a renumbering repeats its records under the new tags."""
    keyed = records.assign(was=was)
    turn = keyed.groupby(list(keyed.columns), dropna=False, sort=False).cumcount()
    return np.asarray(records.assign(turn=turn).duplicated(keep="last"), bool)


def _each_asset_once(tables: Tables, was: pd.Series) -> Tables:
    """The row that already had the present tag stands, and the others fill its gaps.

    One tag may have had several items. They stay apart, and are matched from the latest back.
    """
    assets = tables.assets
    latest_first = assets.in_service.sort_values(ascending=False, kind="stable").index
    item = was[latest_first].groupby(was[latest_first]).cumcount()
    ranked = assets.iloc[np.argsort((assets.asset != was).to_numpy(bool), kind="stable")]
    by_asset = ranked.groupby([ranked.asset, item], sort=False)
    is_extra = (by_asset.cumcount() > 0).reindex(assets.index).to_numpy()
    if not is_extra.any():
        return tables
    filled = by_asset.transform("first").reindex(assets.index)
    # Its service began under the first tag, and has not ended with it.
    filled["in_service"] = by_asset.in_service.transform("min")
    filled["last_check"] = by_asset.last_check.transform("max")
    filled["retired"] = assets.retired
    merged = filled.assign(asset=assets.asset)[assets.columns].astype(assets.dtypes)
    return replace(tables, assets=merged).only("assets", ~is_extra)
