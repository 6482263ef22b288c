"""Questions on tags: those that are spelt in several ways, and those that a register drops."""

from collections.abc import Iterator

import pandas as pd

from estimation.classify.renaming import Rename
from estimation.ingest.values.alphabets import in_latin_look_alikes
from estimation.messages import message, paragraph, plural, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, withdrawal
from estimation.study.asking.files import groups_touched
from estimation.study.records import Records
from estimation.tables import TEXT


def on_spellings(records: Records) -> Iterator[Notice]:
    """One asset under two tags is exposed twice, and a log's tag may miss its register's group."""
    usual = _usual_spellings(records)
    if not usual:
        return
    assets = records.history.assets
    is_touched = pd.Series(assets.name).isin([*usual, *usual.values()])
    if is_touched.groupby(assets.group).mean().max() < MATERIAL:
        return
    odd = sorted(usual)
    merges = "\n".join(Rename("asset", name, usual[name]).text for name in odd)
    subject = f"{odd[0]}, {usual[odd[0]]}"
    yield Notice(
        kind="similar_names",
        text=message(
            "Some tags differ only in case, spaces, leading zeros or look-alike letters: {pairs}. "
            "Is each pair one asset?",
            pairs=some([message("{one} and {other}", one=it, other=usual[it]) for it in odd]),
        ),
        assumed=message("They are different assets, so the rates may be too low."),
        answers=(
            Answer(message("Merge these tags."), policy=merges),
            confirmation("similar_names", subject, message("They are different assets.")),
        ),
        subject=subject,
        groups=groups_touched(records, (), [*odd, *usual.values()]),
        weight=len(odd) / (len(assets.name) - len(odd)),
    )


def on_unlisted_assets(records: Records) -> Iterator[Notice]:
    """Assets that were removed or renumbered would go on earning hours without a failure."""
    for unlisted in records.prepared.unlisted:
        tags, renames = unlisted.tags, unlisted.renumbering
        asked = [
            plural(
                "A later register lacks {count:count} asset: {tags}.",
                "A later register lacks {count:count} assets: {tags}.",
                len(tags),
                tags=some(tags),
            )
        ]
        answers = [
            confirmation("unlisted_asset", unlisted.key, message("They are still in service.")),
            withdrawal(
                message("They are gone: take them off the register."),
                "Not in the register any more",
                doubt=unlisted.key,
            ),
        ]
        assumed = message("They count as in service, so the rates may be too low.")
        if renames:
            pairs = [message("{old} to {new}", old=it.old, new=it.new) for it in renames]
            asked.append(message("Were they renumbered, {pairs}?", pairs=some(pairs, 3)))
            lines = "\n".join(rename.text for rename in renames)
            answers.insert(0, Answer(message("Rename them, and keep their history."), policy=lines))
            assumed = message("They were, so no asset is counted twice.")
        else:
            asked.append(message("Are they still in service?"))
        yield Notice(
            "unlisted_asset",
            paragraph(asked),
            assumed,
            tuple(answers),
            unlisted.key,
            groups_touched(records, (), tags),
            weight=1.0,
        )


def _usual_spellings(records: Records) -> dict[str, str]:
    """For each odd tag, that of the register or else the first. Two that it lists are two."""
    tables = records.tables
    listed = tables.assets.asset[
        ~tables.assets.source_file.isin(tables.events.source_file.unique())
    ]
    names = pd.Series(pd.concat([listed, tables.events.asset, tables.checks.asset]).unique())
    seen = pd.Series([in_latin_look_alikes(name) for name in names.tolist()], dtype=TEXT)
    plain = seen.str.lower().str.replace(r"[\s\xa0]+|^0+|\.0$", "", regex=True)
    names, plain = (it[plain.duplicated(keep=False).to_numpy()] for it in (names, plain))
    first = names.groupby(plain).transform("first")
    is_odd = (names != first) & ~names.astype(object).isin(
        set(listed.tolist() if len(names) else ())
    )
    return dict(zip(names[is_odd], first[is_odd], strict=True))
