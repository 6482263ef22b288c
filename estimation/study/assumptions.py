"""What each group's estimates take for granted, in words."""

import numpy as np

from estimation.history.timeline import FoundBy
from estimation.study.analysis import Analysis
from estimation.units import counted, format_duration, format_rate, format_share


def list_assumptions(analysis: Analysis) -> list[tuple[str, ...]]:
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
    never_checked = history.by_group(observed & (history.by_asset(history.checks.asset, 1.0) == 0))
    part_time = history.by_group(observed & (assets.duty < 1))
    factor = analysis.dispersion.factor
    conflict = analysis.prior.conflict(analysis.hidden_rate)

    def sentences(i: int) -> list[tuple[object, str]]:
        known = analysis.known[i]
        share = "all" if known.hidden_share == 1 else format_share(known.hidden_share)
        return [
            (
                not history.window_is_given,
                "The window is the span of the log. If records were kept for longer, give --from "
                "and --to.",
            ),
            (
                not has_register[i],
                "There is no asset register: the fleet is the assets named in the log, each in "
                "service for the whole window. Assets that never failed are missing, which "
                "overstates the failure rate; retired ones understate it.",
            ),
            (
                has_register[i] and unregistered[i],
                f"The register lacks {counted(unregistered[i], 'asset')}, taken as in service for "
                "the whole window.",
            ),
            (
                unstated[i],
                f"Where the log does not say how failures were found (detected_by), {share} of "
                "them are taken as hidden.",
            ),
            (
                undated[i],
                "Where the moment of a hidden failure is unknown, its restoration counts from "
                "detection: MFDT is not in MTTR, and the logged availability leaves out the "
                "hidden time.",
            ),
            (
                analysis.dated_at_detection[i],
                "With no check log and no current_interval, hidden failures are dated at their "
                "detection. That understates the hidden rate and can look like wear-out.",
            ),
            (
                checking.is_implied[i],
                "No passed checks are logged, so checks are taken to have been made every "
                f"{format_duration(known.current_interval or 0)}.",
            ),
            (
                checking.is_logged[i] and never_checked[i],
                f"No check is logged for {counted(never_checked[i], 'asset')}; time that no check "
                "vouches for is no evidence on the hidden rate.",
            ),
            (
                checking.is_partial[i],
                "The check log covers fewer than half of the assets, so it is taken as "
                "incomplete, and the hidden rate is estimated as if there were none.",
            ),
            (
                history.left_out,
                f"The window leaves out {counted(history.left_out, 'date')} far from all the "
                "others, as likely mistyped. Correct the log, or give --from and --to.",
            ),
            (
                still_open[i],
                f"Still open: {counted(still_open[i], 'outage')}, counted as down time to the end "
                "of the window and as unfinished in MTTR.",
            ),
            (
                endless[i],
                f"No end is known for {counted(endless[i], 'failure')}, which adds no down time.",
            ),
            (
                part_time[i],
                "Some assets run part of the time: failure_rate, MTTF and MOTBF count operating "
                "hours. The hidden and evident rates and the fits count calendar hours, as "
                "checks do.",
            ),
            (
                factor[i] > 1,
                "The assets differ more than chance explains (overdispersion), so the bounds on "
                "the rates are widened.",
            ),
            (
                conflict[i],
                f"The log contradicts the prior of {format_rate(known.prior_rate or 0)}: it shows "
                f"far {'more' if conflict[i] > 0 else 'fewer'} hidden failures.",
            ),
            (
                history.shares_assets,
                "Each group is one kind of failure of the whole fleet; outages of other kinds "
                "count as planned.",
            ),
        ]

    return [tuple(text for holds, text in sentences(i) if holds) for i in range(analysis.groups)]
