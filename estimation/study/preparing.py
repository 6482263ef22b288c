"""From the records as they were read to those that a study counts, in named steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.classify.renaming import Rename, likely_renumbering, present_name, renamed
from estimation.history.future import without_future_dates
from estimation.history.midnight import joined_over_midnight
from estimation.notices.confirmations import Confirmation, is_confirmed
from estimation.study.statements import Statements
from estimation.tables import QUESTION, Tables, canonical


@dataclass(frozen=True)
class UnlistedAssets:
    """The assets that a later register lacks, and that no rename of the user's accounts for."""

    key: str  # of the question
    tags: tuple[str, ...]
    renumbering: tuple[Rename, ...]  # proposed, and applied meanwhile


@dataclass(frozen=True, eq=False)
class Prepared:
    tables: Tables
    renames: tuple[Rename, ...]  # the user's, and those that hold meanwhile
    idle_renames: tuple[Rename, ...]
    unlisted: tuple[UnlistedAssets, ...]
    stand_ins: int  # how many of the events are rejected rows


def prepare(tables: Tables, statements: Statements) -> Prepared:
    counted = _with_stand_ins(tables, statements.confirmations)
    unlisted = _unlisted_assets(tables, statements)
    # One asset under two tags would be exposed twice, and halve the rate.
    renames = (*statements.renames, *(it for one in unlisted for it in one.renumbering))
    named, idle = renamed(without_future_dates(counted), renames)
    stand_ins = len(counted.events) - len(tables.events)
    return Prepared(joined_over_midnight(named), renames, tuple(idle), unlisted, stand_ins)


def open_stand_ins(rows: pd.DataFrame, confirmations: Sequence[Confirmation]) -> pd.DataFrame:
    """Without those that the user has left out, by their question or by their file."""
    for column in (QUESTION, "source_file"):
        subjects = rows[column].unique().tolist()
        left_out = [it for it in subjects if is_confirmed(confirmations, "rejected_rows", None, it)]
        rows = rows[~rows[column].isin(left_out)]
    return rows


def _with_stand_ins(tables: Tables, confirmations: Sequence[Confirmation]) -> Tables:
    for table, rows in tables.stand_ins.items():
        rows = open_stand_ins(rows, confirmations).dropna(subset="asset").drop(columns=QUESTION)
        if rows.empty:
            continue
        records = getattr(tables, table)
        both = canonical(table, pd.concat([records, rows]) if len(records) else rows)
        if table == "checks":
            tables = replace(tables, checks=both)
            continue
        stated = tables.kind_is_stated
        stated = None if stated is None else np.append(stated, np.zeros(len(rows), bool))
        tables = replace(tables, events=both, kind_is_stated=stated)
    return tables


def _unlisted_assets(tables: Tables, statements: Statements) -> tuple[UnlistedAssets, ...]:
    if tables.doubts is None:
        return ()
    found, doubts = [], tables.doubts[tables.doubts.kind == "unlisted_asset"]
    for key, rows in doubts.groupby("key", sort=False):
        if is_confirmed(statements.confirmations, "unlisted_asset", None, str(key)):
            continue
        now = {tag: present_name(statements.renames, "asset", tag) for tag in tables.assets.asset}
        lacking = rows.asset[rows.suspect].tolist()
        listed = {now[tag] for tag in now.keys() - {*lacking}}
        if gone := [now[tag] for tag in lacking if now[tag] not in listed]:
            taken = {now[tag] for tag in lacking}
            added = [now[tag] for tag in rows.asset[~rows.suspect] if now[tag] not in taken]
            # Another site's register may come under the same name, with the same numbers.
            sites = rows.site.fillna("")
            elsewhere = {now[tag] for tag in rows.asset[~sites.isin(sites[~rows.suspect])]}
            here = [tag for tag in gone if tag not in elsewhere]
            renumbering = likely_renumbering(here, added, sorted((listed - {*added}) | elsewhere))
            found.append(UnlistedAssets(str(key), tuple(gone), tuple(renumbering)))
    return tuple(found)
