"""What would meet a target that is missed, and what would allow a longer interval."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Indices
from estimation.messages import Message, message
from planner.models.voted.arrangement import MOST_CHANNELS, Arrangement
from planner.optimise.interval import longest_interval
from planner.optimise.uncertain import PARAMETERS, UncertainItems
from planner.recommend.approved import are_lengthened
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, Choice, permitted_intervals
from planner.recommend.cohorts import USUAL_INTERVALS

# A cautious share for identical channels, where the policy gives none.
ASSUMED_COMMON_CAUSE = 0.1
SMALLEST_FACTOR = 1e-6
_LOWERED = ("check_time", "restore_time", "miss", "false_alarm", "hidden_rate")
# An amount is rounded down by this, so that the three digits shown are enough.
_SHOWN_SHARE = 0.994


def find_remedies(cases: Cases, choice: Choice, which: Indices) -> dict[int, list[Message]]:
    """For cases that miss their target: each change that would be enough on its own."""
    remedies: dict[int, list[Message]] = {int(case): [] for case in which}
    if not len(which):
        return remedies
    case, hours = permitted_intervals(cases, choice.longest, choice.interval)
    hours, case = hours[np.isin(case, which)], case[np.isin(case, which)]
    items, target = cases.items.take(case), cases.stated("target")[case]
    for parameter in _LOWERED:
        factor = _largest_factor(items, parameter, hours, target)
        for owner in np.unique(case[(factor > 0) & (factor < 1)]):
            best = np.flatnonzero(case == owner)[factor[case == owner].argmax()]
            now = items.value[PARAMETERS.index(parameter), best]
            remedies[owner].append(_lower(parameter, _SHOWN_SHARE * factor[best], now, hours[best]))
    wider = tuple(_one_more_channel(arrangement) for arrangement in items.arrangements)
    meets = replace(items, arrangements=wider).bound(hours) <= target
    for owner in np.unique(case[meets]):
        best = np.flatnonzero(meets & (case == owner))[-1]
        if wider[best] != items.arrangements[best]:
            remedies[owner].append(_add_channel(wider[best], hours[best]))
    return remedies


def _lower(parameter: str, share: float, now: float, interval: float) -> Message:
    """The remedy of bringing one input down to a share of what it is."""
    facts = {"most": share * now, "every": interval}
    return {
        "check_time": message(
            "checks that take the item out for at most {most:duration}, checking every "
            "{every:duration}",
            **facts,
        ),
        "restore_time": message(
            "restoration in at most {most:duration}, checking every {every:duration}", **facts
        ),
        "miss": message(
            "a miss probability of at most {most:number}, checking every {every:duration}", **facts
        ),
        "false_alarm": message(
            "a false-alarm probability of at most {most:number}, checking every {every:duration}",
            **facts,
        ),
        "hidden_rate": message(
            "equipment with at most {percent:number} % of the hidden failures, checking every "
            "{every:duration}",
            percent=100 * share,
            every=interval,
        ),
    }[parameter]


def _add_channel(wider: Arrangement, interval: float) -> Message:
    return message(
        "another channel ({voting}, common cause {common_cause:number}), checked in turn every "
        "{every:duration}",
        voting=wider.voting,
        common_cause=wider.common_cause,
        every=interval,
    )


def extra_service(cases: Cases, choice: Choice, misses_target: np.ndarray) -> tuple[Floats, Floats]:
    """The next interval up, and the failure-free asset-hours that would allow it.

    NaN unless uncertainty is what binds: the estimates alone would meet the target there.
    """
    following = np.full(len(cases.group), np.nan)
    for case, rules in enumerate(cases.rules):
        steps = np.array(rules.allowed_intervals or USUAL_INTERVALS)
        longer = steps[
            (steps > choice.interval[case] * ROUNDING) & (steps <= choice.longest[case] * ROUNDING)
        ]
        following[case] = longer.min(initial=np.inf)
    following = np.where(misses_target, choice.interval, following)
    is_open = np.isfinite(following + cases.exposure) & cases.needs_checks & ~choice.is_shared
    which = np.flatnonzero(is_open & ~choice.is_cheapest)
    target = cases.stated("target")
    which = which[
        cases.items.take(which).performance(following[which]).unavailability < target[which]
    ]
    margin = np.where(are_lengthened(cases.current, following), cases.margin, 1.0)[which]
    items = cases.items.take(which).with_hidden_bound_times(margin)
    factor = _largest_factor(items, "hidden_rate", following[which], target[which])
    found = (factor > 0) & (factor < 1)
    hours = np.full(len(following), np.nan)
    hours[which[found]] = cases.exposure[which[found]] * (1 / factor[found] - 1)
    return following, hours


def _largest_factor(items: UncertainItems, parameter: str, hours: Floats, target: Floats) -> Floats:
    """The largest share of a parameter, up to 1, at which the target holds; 0 if none."""
    factor = np.zeros(len(hours))
    helps = np.flatnonzero(
        items.scaled(parameter, np.full(len(hours), SMALLEST_FACTOR)).bound(hours) <= target
    )
    if len(helps):
        some = items.take(helps)
        search = longest_interval(
            lambda share: some.scaled(parameter, share).bound(hours[helps]),
            target[helps],
            SMALLEST_FACTOR,
            1,
        )
        factor[helps] = np.minimum(search.limit, 1)
    return factor


def _one_more_channel(arrangement: Arrangement) -> Arrangement:
    if arrangement.channels == MOST_CHANNELS:
        return arrangement
    return replace(
        arrangement,
        voting=f"{arrangement.needed}oo{arrangement.channels + 1}",
        common_cause=arrangement.common_cause or ASSUMED_COMMON_CAUSE,
        staggered=True,
        clock="calendar",
    )
