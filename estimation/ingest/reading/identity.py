"""Which rows speak of one asset: tags that recur on several lines, and tags in two alphabets."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from estimation.arrays import Flags, Indices
from estimation.history.spans import in_order, run_starts
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.reading.column_words import has_few_words
from estimation.ingest.reading.layout import Layout
from estimation.ingest.values.alphabets import has_cyrillic, in_latin_look_alikes
from estimation.ingest.values.cells import Cells, distinct, raw_bytes
from estimation.ingest.versions.facts import Facts
from estimation.ingest.vocabulary.headings import mentions, without_naming, words
from estimation.messages import message, plural, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, map_flag, toml_text

_MOST_PLACES = 3  # a tag at more places than this is on something that travels
_OFTEN = 0.2


def on_places(sheet: Sheet, layout: Layout, records: pa.Table, kept: Flags) -> Iterator[Notice]:
    """One tag on two lines is two machines, or one that was moved.

    The sign is a heading that names a place, or a tag that is down in two places at once.
    """
    if (own := layout.fields.get("asset")) is None:
        return
    asset, names = distinct(records["asset"].combine_chunks())
    is_often = _overlaps(records, asset, kept) > _OFTEN * kept.sum()
    read = {
        column for name, it in layout.fields.items() if name != "group" for column in it.columns
    }
    for heading in (it for it in sheet.header if it not in own.columns):
        may_part_them = is_often and heading not in read and has_few_words(sheet, heading)
        if not (may_part_them or _names_a_place(heading)):
            continue
        place, places = distinct(sheet.columns[heading])
        rows = kept & (place < len(places)) & (asset < len(names))
        pairs = np.unique(asset[rows] * len(places) + place[rows])
        spread = np.bincount(pairs // max(len(places), 1), minlength=len(names) + 1)
        shared = np.flatnonzero(spread > 1)
        if not len(shared) or (rows & (spread[asset] > 1)).sum() < MATERIAL * kept.sum():
            continue
        parts_them = may_part_them and not _overlaps(
            records, asset * (len(places) + 1) + place, kept
        )
        if not (parts_them or (_names_a_place(heading) and spread.max() <= _MOST_PLACES)):
            continue
        tags = [names[at] for at in shared]
        flag = map_flag(asset="+".join((heading, *own.columns)))
        yield Notice(
            kind="asset_identity",
            text=plural(
                "{tags} has rows with different values of {column:quoted}. Is each another asset?",
                "{tags} have rows with different values of {column:quoted}. Is each another asset?",
                len(tags),
                tags=some(tags),
                column=heading,
            ),
            assumed=message("One tag is one asset, and its outages merge where they overlap."),
            answers=(
                Answer(message("Each is another asset."), flag=flag),
                confirmation("asset_identity", heading, message("It is one asset.")),
            ),
            subject=heading,
            files=(sheet.place,),
            assets=tuple(tags),
            weight=float(spread.sum() / np.count_nonzero(spread) - 1),
        )


def _overlaps(records: pa.Table, asset: Indices, kept: Flags) -> int:
    """How many outages begin while an earlier one of their asset lasts."""
    facts = Facts(records, None)
    rows = np.flatnonzero(kept & facts.is_closed & ~facts.date_only)
    start, end = facts.start[rows].astype(float), facts.end[rows].astype(float)
    order = in_order(asset[rows], start)
    # One that begins just as the last ends does not overlap it.
    return len(rows) - len(run_starts(asset[rows][order], start[order], end[order] - 1))


def in_one_spelling(assets: Cells, place: str) -> tuple[Cells, list[Notice]]:
    """Tags that differ only in look-alike letters are one asset, which gives the higher rate."""
    if raw_bytes(assets).isascii():
        return assets, []
    codes, names = distinct(assets)
    usual = _usual_spellings(names, codes)
    if not usual:
        return assets, []
    odd = sorted(usual)
    # A crew could not tell the two apart either, so one gets a number.
    lines = [f"{toml_text(it)} = {toml_text(f'{it} ({n})')}" for n, it in enumerate(odd, 2)]
    question = Notice(
        kind="similar_names",
        text=message(
            "Some tags look the same, but differ in Latin and Cyrillic letters: {pairs}. Is each "
            "pair one asset?",
            pairs=some([message("{one} and {other}", one=it, other=usual[it]) for it in odd]),
        ),
        assumed=message("It is."),
        answers=(
            confirmation("similar_names", odd[0]),
            Answer(
                message("They are different assets."), mapping="\n".join(["[values.asset]", *lines])
            ),
        ),
        subject=odd[0],
        files=(place,),
        assets=tuple(dict.fromkeys(usual.values())),
        weight=len(odd) / (len(names) - len(odd)),
    )
    spelt = pa.array([*(usual.get(name, name) for name in names), None], pa.string())
    return spelt.take(codes), [question]


def _usual_spellings(names: list[str], codes: Indices) -> dict[str, str]:
    """For each odd tag its look-alike: in the alphabet of most rows, and then the commonest."""
    rows = dict(zip(names, np.bincount(codes).tolist(), strict=False))
    mostly_cyrillic = 2 * sum(rows[it] for it in names if has_cyrillic(it)) >= len(codes)
    first: dict[str, str] = {}
    for name in sorted(names, key=lambda it: (has_cyrillic(it) != mostly_cyrillic, -rows[it], it)):
        first.setdefault(in_latin_look_alikes(name), name)
    return {
        name: first[in_latin_look_alikes(name)]
        for name in names
        if first[in_latin_look_alikes(name)] != name
    }


def _names_a_place(heading: str) -> bool:
    """`Line ID` names a place, and `Line speed` does not."""
    parts = words(without_naming(heading))
    return len(parts) == 1 and mentions(parts[0], "place")
