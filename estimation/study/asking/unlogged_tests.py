"""Checks and overhauls that were due, but are not on record."""

from collections.abc import Iterator

from estimation.history.kinds_of_test import BUILT_IN, OVERHAUL
from estimation.history.timeline import FoundBy
from estimation.messages import message, plural, some
from estimation.notices import Answer, Notice, confirmation, groups_named
from estimation.notices.answers import in_group_tables, toml_list
from estimation.study.analysis import Analysis


def on_unchecked_assets(analysis: Analysis) -> Iterator[Notice]:
    """Not for groups whose rate the policy states, or whose failures all show themselves."""
    history = analysis.history
    may_hide = (
        analysis.stated("hidden_share") + analysis.found_by(FoundBy.CHECK, FoundBy.DEMAND) > 0
    )
    rests_on_log = may_hide & (analysis.stated("states_hidden_rate") == 0)
    is_lacking = analysis.checking.is_lacking & rests_on_log[history.assets.group]
    if not (groups := history.groups_of(is_lacking)):
        return
    yield Notice(
        kind="unchecked_assets",
        text=plural(
            "The check log has no check of {count:count} asset in {groups}: {assets}. Was it "
            "checked?",
            "The check log has no check of {count:count} assets in {groups}: {assets}. Were they "
            "checked?",
            is_lacking.sum(),
            groups=groups_named(groups),
            assets=some(history.assets.name[is_lacking].tolist()),
        ),
        assumed=message("No, so their time in service says nothing about the hidden rate."),
        answers=(
            confirmation("unchecked_assets", meaning=message("They were not."), groups=groups),
            Answer(
                message("They were checked on time, but only failures were logged."),
                policy=in_group_tables(
                    {name: _unlogged(analysis, name, "checks") for name in groups}
                ),
            ),
        ),
        groups=groups,
        weight=float(is_lacking.sum() / max(len(is_lacking) - is_lacking.sum(), 1)),
    )


def on_unlogged_overhauls(analysis: Analysis) -> Iterator[Notice]:
    """For assets with no overhaul on record that are older than its interval, or of unknown age."""
    history, coverage = analysis.history, analysis.stated("coverage")
    group, checks = history.assets.group, history.checks
    counts_on_them = (coverage < 1) & (analysis.stated("omits_overhauls") == 0)
    overhauls = history.by_asset(checks.asset, checks.test == BUILT_IN.index(OVERHAUL))
    age = history.shown[1] - history.assets.in_service
    is_young = age <= analysis.stated("overhaul")[group]
    is_lacking = counts_on_them[group] & (overhauls == 0) & ~is_young & history.in_service_at_end
    if not (groups := history.groups_of(is_lacking)):
        return
    yield Notice(
        kind="unlogged_overhauls",
        text=plural(
            "No overhaul is on record for {count:count} asset in {groups}, which is old enough for "
            "one or has no in_service date. Are overhauls made?",
            "No overhaul is on record for {count:count} assets in {groups}, which are old enough "
            "for one or have no in_service date. Are overhauls made?",
            is_lacking.sum(),
            groups=groups_named(groups),
        ),
        assumed=message("None was made, so they are overdue, and the hidden rate is taken higher."),
        answers=(
            confirmation("unlogged_overhauls", meaning=message("None was made."), groups=groups),
            Answer(
                message("They are made on time, but not logged."),
                policy=in_group_tables(
                    {name: _unlogged(analysis, name, "overhauls") for name in groups}
                ),
            ),
        ),
        groups=groups,
        weight=float(1 / max(coverage[group[is_lacking]].min(), 0.01) - 1),
    )


def _unlogged(analysis: Analysis, group: str, added: str) -> str:
    """The policy's line, with what it lists already."""
    known = analysis.known[analysis.history.groups.index(group)]
    listed = {"checks": known.omits_passes, "overhauls": known.omits_overhauls} | {added: True}
    return f"unlogged = {toml_list([name for name, is_listed in listed.items() if is_listed])}"
