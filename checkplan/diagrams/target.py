"""The longest interval at which a diagram's checks meet a target."""

import math
from dataclasses import dataclass, replace

import numpy as np

from checkplan.diagrams.files import Diagram
from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import Message, message
from estimation.units import YEAR
from planner.models.markov.long_run import long_run
from planner.optimise.interval import longest_interval

SHORTEST, LONGEST = 1 / 60, 1000 * YEAR
SCAN_POINTS = 19


@dataclass(frozen=True, eq=False)
class TargetAnswer:
    """`diagram` has its checks at the answer, or where none meets the target, at the best."""

    target: float
    status: str  # ok or infeasible
    interval: float | None  # hours, of the first check listed; None if no check is needed
    reason: Message
    diagram: Diagram


def interval_for_target(diagram: Diagram, target: float) -> TargetAnswer:
    """The target is for the long-run share of time in dangerous states, by default all down ones.

    All checks are stretched together, with their first times, so their proportions stay.
    """
    if not 0 < target < 1:
        raise InputError(
            message("--target must be above 0 and below 1, not {target}.", target=target)
        )
    if not diagram.chain.checks:
        raise InputError(
            message("--target finds the interval of a diagram's [[checks]], and it has none.")
        )

    def share_down(intervals: Floats) -> Floats:
        shares = [long_run(_checked_every(diagram, it).chain).pfd for it in intervals.ravel()]
        return np.reshape(shares, intervals.shape)

    found = longest_interval(share_down, target, SHORTEST, LONGEST, SCAN_POINTS)
    if not found.feasible[0]:
        best = float(found.best_interval[0])
        reason = message(
            "No interval meets {target:number}. The best is {every:duration}, with {least:number}.",
            target=target,
            every=best,
            least=found.least_unavailability[0],
        )
        return TargetAnswer(target, "infeasible", best, reason, _checked_every(diagram, best))
    if math.isinf(limit := float(found.limit[0])):
        reason = message("{target:number} is met however seldom the checks come.", target=target)
        return TargetAnswer(target, "ok", None, reason, diagram)
    reason = message(
        "The longest interval that meets {target:number} is {every:duration}.",
        target=target,
        every=limit,
    )
    return TargetAnswer(target, "ok", limit, reason, _checked_every(diagram, limit))


def _checked_every(diagram: Diagram, hours: float) -> Diagram:
    factor = hours / diagram.chain.checks[0].interval
    checks = tuple(
        replace(it, interval=it.interval * factor, first=it.first and it.first * factor)
        for it in diagram.chain.checks
    )
    return replace(diagram, chain=replace(diagram.chain, checks=checks))
