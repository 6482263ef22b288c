"""Checks that must keep their distance: staggered channels, and the tags of a function.

A team's checks stand on one fixed grid of days, so that moving one of them moves no later one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices, Texts, pick
from estimation.study.evidence import Register
from planner.policy import Rules
from planner.recommend.channels import voting_sets
from planner.recommend.result import Recommendation
from planner.schedule.days import FAR, whole_days

# With a crew, a check may come this much before its grid day, for weekends and full days.
MOST_SLACK_DAYS, SLACK_SHARE = 7, 10
# A calendar month can be this much shorter than our mean one.
SHORT_MONTH_DAYS = 3


def find_teams(
    register: Register,
    serves: Flags,
    rules: Sequence[Rules],
    recommendations: Sequence[Recommendation],
) -> tuple[Texts, Floats]:
    """By asset: its team's name, or an empty one, and its offset in hours.

    The team of a staggered group is a set of its channels, and is named after the first.
    """
    slots = np.array([one.arrangement.slots if one.staggered else 1 for one in rules], np.intp)
    first, channel = voting_sets(register, serves, slots)
    interval = np.array([one.interval_hours or 0 for one in recommendations])
    team, offset = pick(register.name, first, ""), channel * (interval / slots)[register.group]

    place = pd.Index(register.name)
    outliers = [it.asset for one in recommendations for it in one.own_intervals]
    team[place.isin(outliers)] = ""
    if tags := [it for one in recommendations for it in one.tag_intervals if it.asset in place]:
        rows = place.get_indexer_for(pd.Index([tag.asset for tag in tags]))
        team[rows], offset[rows] = (
            [it.tied_to or "" for it in tags],
            [it.offset_hours for it in tags],
        )
    return team, offset


@dataclass(frozen=True, eq=False)
class Grid:
    """By duty: its checks are wanted on the days origin + n · step. A step of 0 is no grid."""

    origin: Indices
    step: Indices
    slack: Indices

    def up_to(self, duty: Indices, day: Indices) -> Indices:
        """The last grid day that is no later; FAR without a grid."""
        step = self.step[duty]
        return np.where(step > 0, day - (day - self.origin[duty]) % np.maximum(step, 1), FAR)

    def after(self, duty: Indices, day: Indices) -> Indices:
        """The first grid day that a check on `day` has not served."""
        return self.up_to(duty, day + self.slack[duty]) + self.step[duty]


def lay_grids(
    team: Texts,
    interval: Floats,
    offset: Floats,
    is_monthly: Flags,
    wanted: Indices,
    is_bound: Flags,
    has_crew: bool,
) -> Grid:
    """A step is the interval less the slack, so no gap exceeds the interval wherever a check falls.

    Each team's grid passes through the `wanted` day of one member: that which brings the members
    that are `is_bound` to their days least forward.
    """
    origin, step, slack = np.zeros((3, len(team)), np.intp)
    rows = np.flatnonzero(team != "")
    if not len(rows):
        return Grid(origin, step, slack)
    members = pd.DataFrame({"team": pd.factorize(team[rows])[0], "row": rows})
    by_team = members.team.to_numpy()
    shortest = pd.Series(interval[rows]).groupby(by_team).transform("min").to_numpy()
    period = (
        whole_days(shortest)
        - SHORT_MONTH_DAYS
        * pd.Series(is_monthly[rows]).groupby(by_team).transform("max").to_numpy()
    )
    slack[rows] = has_crew * np.clip(period // SLACK_SHARE, 2 * (period >= 14), MOST_SLACK_DAYS)
    unit = np.maximum(period - slack[rows], 1)
    step[rows] = unit * np.floor(interval[rows] / shortest + 1e-6)
    shift = np.zeros(len(team), np.intp)
    shift[rows] = np.round(offset[rows] / shortest * unit)

    leaders = members.groupby("team").head(8)
    pairs = leaders.merge(members, on="team", suffixes=("_leader", ""))
    leader, member = pairs.row_leader.to_numpy(), pairs.row.to_numpy()
    own_origin = (wanted - shift)[leader] + shift[member]
    pairs["forward"] = is_bound[member] * ((wanted[member] - own_origin) % step[member])
    total = pairs.groupby(["team", "row_leader"]).forward.sum()
    best = np.array([row for _, row in total.groupby("team").idxmin()])
    origin[rows] = (wanted - shift)[best[by_team]] + shift[rows]
    return Grid(origin, step, slack)
