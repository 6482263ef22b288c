"""How the bound would have fared in the log's last years: the backtest that every plan makes.

It replays the yearly counts under the policy's `drift` and `confidence`. That is quick enough for
every plan, because it leaves out priors and ages; `planner.review.backtest` makes whole plans.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, Indices, ratio, total
from estimation.forecast.drift import Drift
from estimation.messages import message
from estimation.notices import Answer, Notice, confirmation, groups_named, toml_text
from estimation.notices.confirmations import is_confirmed
from estimation.units import YEAR
from planner.policy import Policy, Rules
from planner.recommend.counts import allowed_failures, keeps_exceeding
from planner.recommend.hidden_rate import Period, logged_rate, over_horizon
from planner.recommend.result import TrackRecord
from planner.recommend.stated import one_sided_confidence

KIND = "keeps_exceeding"
YEARS_REPLAYED = 5


@dataclass(frozen=True, eq=False)
class Replay:
    """By group."""

    trials: Floats
    exceeded: Floats
    worst_rate: Floats  # per hour, of the years that were exceeded

    @property
    def record(self) -> TrackRecord:
        return TrackRecord(int(self.trials.sum()), int(self.exceeded.sum()))

    def worst_rates(self, names: Sequence[str]) -> dict[str, float]:
        """Of the groups that keep exceeding."""
        groups = np.flatnonzero(keeps_exceeding(self.exceeded, self.trials))
        return {names[group]: float(self.worst_rate[group]) for group in groups.tolist()}


def replay_years(drift: Drift, rules: Sequence[Rules], wanted: Flags) -> Replay:
    """Each of the last years of the `wanted` groups, against the bound from the years before it."""
    group, column = _years_to_replay(drift, wanted)
    failures, hours = drift.periods.count[group, column], drift.periods.hours[group, column]
    then = drift.as_at(group, column)
    confidence = one_sided_confidence(rules)[group]
    bound = logged_rate(then.pooled, confidence).bound
    # A forecast lowers the bound only after a fall, so the other trials are settled already.
    is_open = (failures > allowed_failures(bound * hours)) | then.signs.has_fallen
    if len(rows := np.flatnonzero(is_open)):
        some = drift.as_at(group[rows], column[rows])
        bound[rows] = over_horizon(
            logged_rate(some.pooled, confidence[rows]),
            some,
            [rules[it] for it in group[rows]],
            Period(0.0, np.full(len(rows), YEAR)),
            by_age=np.zeros(len(rows), bool),
        ).bound
    is_exceeded = failures > allowed_failures(bound * hours)
    worst_rate = np.zeros(len(rules))
    np.maximum.at(worst_rate, group, is_exceeded * ratio(failures, hours))
    return Replay(total(group, 1.0, len(rules)), total(group, is_exceeded, len(rules)), worst_rate)


def _years_to_replay(drift: Drift, wanted: Flags) -> tuple[Indices, Indices]:
    """As groups and columns. The first observed year has nothing before it."""
    is_observed = (drift.periods.hours > 0) & wanted[:, None]
    place = np.cumsum(is_observed, axis=1)
    is_recent = place > place[:, -1:] - YEARS_REPLAYED
    group, column = np.nonzero(is_observed & is_recent & (place > 1))
    return group, column


def exceeding_question(worst_rates: Mapping[str, float], policy: Policy) -> list[Notice]:
    """For the groups that keep exceeding, given with the highest rate that did so, per hour."""
    groups = tuple(
        name for name in worst_rates if not is_confirmed(policy.confirmations, KIND, name)
    )
    if not groups:
        return []
    stated = "\n".join(
        f'[groups.{toml_text(name)}]\nhidden_rate = "{worst_rates[name] * YEAR:.3g}/year"'
        for name in groups
    )
    question = Notice(
        kind=KIND,
        text=message(
            "Time and again, {groups} had more hidden failures than a plan from the earlier "
            "records would have allowed. Is the cause known and mended?",
            groups=groups_named(groups),
        ),
        assumed=message("The bound from the whole log stands, but it may be exceeded again."),
        answers=(
            Answer(message("No: plan for the worst rate seen."), policy=stated),
            confirmation(KIND, meaning=message("Yes, it is mended."), groups=groups),
        ),
        groups=groups,
        weight=1.0,
    )
    return [question]
