"""What each group's estimates take for granted, in words."""

from collections.abc import Iterator

import numpy as np

from estimation.history.timeline import FoundBy
from estimation.messages import Message, message, plural
from estimation.notices import Notice
from estimation.study.analysis import Analysis
from estimation.study.records import Records
from estimation.units import MONTH


def list_assumptions(analysis: Analysis) -> list[tuple[Notice, ...]]:
    """For every group, the sentences to print beside its results."""
    history, checking = analysis.history, analysis.checking
    assets, failures = history.assets, history.failures
    observed = history.observed_hours > 0
    unregistered = history.by_group(observed & ~assets.registered)
    has_register = history.by_group(assets.registered) > 0
    unstated = analysis.found_by(FoundBy.UNSTATED)
    undated = history.by_group(~failures.dated, failures.asset)
    is_open = np.isinf(failures.end)
    still_open = history.by_group(is_open, failures.asset)
    endless = history.by_group(~failures.restored & ~is_open, failures.asset)
    lacking = history.by_group(checking.is_lacking)
    unlogged = history.by_group(checking.assumed_until > history.observed_from + MONTH)
    part_time = history.by_group(observed & (assets.duty < 1))
    factor = analysis.dispersion.factor
    conflict = analysis.priors.conflict
    family_size = np.bincount(analysis.family + 1, analysis.priors.is_borrowed)[analysis.family + 1]

    def sentences(i: int) -> list[tuple[object, Message]]:
        known = analysis.known[i]
        return [
            (
                not history.window_is_given and not history.window.is_an_instant,
                message(
                    "The window is the span of the log. If records were kept for longer, give "
                    "--from and --to."
                ),
            ),
            (
                not has_register[i],
                message(
                    "There is no asset register: the fleet is the assets named in the log, each in "
                    "service for the whole window. Assets that never failed are missing, which "
                    "overstates the failure rate; retired ones understate it."
                ),
            ),
            (
                has_register[i] and unregistered[i],
                plural(
                    "The register lacks {count:count} asset, taken as in service for the whole "
                    "window.",
                    "The register lacks {count:count} assets, taken as in service for the whole "
                    "window.",
                    unregistered[i],
                ),
            ),
            (
                unstated[i],
                _on_unstated(known.hidden_share),
            ),
            (
                undated[i],
                message(
                    "Where the log does not say when a hidden failure happened, MTTR counts from "
                    "when it was found, and the logged availability leaves out the time that it "
                    "lay hidden."
                ),
            ),
            (
                analysis.dated_at_detection[i],
                message(
                    "With no check log and no current_interval, hidden failures are dated at their "
                    "detection. That understates the hidden rate and can look like wear-out."
                ),
            ),
            (
                unlogged[i] and known.hidden_share + undated[i],
                _on_unlogged_checks(checking.assumed_interval[i]),
            ),
            (
                lacking[i],
                plural(
                    "No check is logged for {count:count} asset, and time without a check says "
                    "nothing about the hidden rate.",
                    "No check is logged for {count:count} assets, and time without a check says "
                    "nothing about the hidden rate.",
                    lacking[i],
                ),
            ),
            (
                analysis.share_seen[i] < 1,
                message(
                    "Checks find only a part of the hidden failures, and overhauls count only "
                    "where they are logged. So the log is taken to show {share:share} of the "
                    "hidden rate.",
                    share=analysis.share_seen[i],
                ),
            ),
            (
                analysis.before_first_checks[i] > 0,
                message(
                    "The first checks show how the assets did in the interval before them, so the "
                    "failure rate, MTTF and MOTBF count that time too."
                ),
            ),
            (
                analysis.is_too_coarse[i],
                message(
                    "The log gives days but not hours, and failures come only days apart, so it "
                    "cannot show wear-out."
                ),
            ),
            (
                history.left_out,
                plural(
                    "The window leaves out {count:count} date far from all the others, as likely "
                    "mistyped. Correct the log, or give --from and --to.",
                    "The window leaves out {count:count} dates far from all the others, as likely "
                    "mistyped. Correct the log, or give --from and --to.",
                    history.left_out,
                ),
            ),
            (
                still_open[i],
                plural(
                    "Still open: {count:count} outage, counted as down time to the end of the "
                    "window and as unfinished in MTTR.",
                    "Still open: {count:count} outages, counted as down time to the end of the "
                    "window and as unfinished in MTTR.",
                    still_open[i],
                ),
            ),
            (
                endless[i],
                plural(
                    "No end is known for {count:count} failure, which adds no down time.",
                    "No end is known for {count:count} failures, which adds no down time.",
                    endless[i],
                ),
            ),
            (
                part_time[i],
                message(
                    "Some assets run part of the time: the failure rate, MTTF and MOTBF count "
                    "operating hours. The hidden and evident rates and the fits count calendar "
                    "hours, as checks do."
                ),
            ),
            (
                factor[i] > 1,
                message(
                    "The assets differ more than chance explains (overdispersion), so the bounds "
                    "on the rates are widened."
                ),
            ),
            (
                conflict[i],
                _on_conflict(known.prior_rate or 0, shows_more=conflict[i] > 0),
            ),
            (
                analysis.priors.is_borrowed[i],
                message(
                    "The hidden rate borrows from related groups: its prior is fitted to "
                    "{groups:count} of them, and widened for the error of that fit.",
                    groups=family_size[i],
                ),
            ),
            (
                known.borrow and np.isnan(analysis.priors.before.count[i]),
                message(
                    "Nothing is borrowed from related groups. That needs two groups with records, "
                    "whose assets all have the same value in the column {column:quoted}.",
                    column=known.borrow,
                ),
            ),
            (
                history.shares_assets,
                message(
                    "Each group is one kind of failure of the whole fleet; outages of other kinds "
                    "count as planned."
                ),
            ),
        ]

    return [
        tuple(Notice("assumption", text, groups=(name,)) for holds, text in sentences(i) if holds)
        for i, name in enumerate(history.groups)
    ]


def overruled_records(records: Records) -> Iterator[Notice]:
    """Each overrule that matched a record, with the group of its asset."""
    history = records.history
    for one in records.classified.applied:
        said = message(
            "{by} overruled the record {record} of {asset} ({verdict:list}): {why}",
            by=one.by,
            record=one.record,
            asset=one.asset,
            verdict=[f"{name} = {word}" for name, word in one.verdict.fields.items()],
            why=one.why,
        )
        codes = np.unique(history.assets.group[history.assets.name == one.asset])
        groups = tuple(history.groups[code] for code in codes)
        yield Notice("assumption", said, groups=groups, assets=(one.asset,))


def _on_unlogged_checks(interval: float) -> Message:
    if interval > 0:
        return message(
            "Where the log holds only failures, checks are assumed to have been made every "
            "{interval:duration}.",
            interval=interval,
        )
    return message(
        "Where the log holds only failures, checks are assumed to have been made, and to have "
        "found every hidden failure."
    )


def _on_unstated(hidden_share: float) -> Message:
    if hidden_share == 1:
        return message(
            "Where the log does not say how failures were found (detected_by), all of them are "
            "taken as hidden."
        )
    return message(
        "Where the log does not say how failures were found (detected_by), {share:share} of them "
        "are taken as hidden.",
        share=hidden_share,
    )


def _on_conflict(prior_rate: float, shows_more: bool) -> Message:
    if shows_more:
        return message(
            "The log contradicts the prior of {rate:rate}: it shows far more hidden failures.",
            rate=prior_rate,
        )
    return message(
        "The log contradicts the prior of {rate:rate}: it shows far fewer hidden failures.",
        rate=prior_rate,
    )
