"""What caution costs a group with few failures, and which evidence would save checks."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Indices, ratio
from estimation.measures.borrowing import borrow, family_margin
from estimation.measures.prior import GammaRate, effective_counts
from estimation.messages import Message, message
from estimation.study.evidence import FleetEvidence
from estimation.units import YEAR
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, Choice, choose_intervals
from planner.recommend.stated import one_sided_confidence, plans_on_estimates

# A saving is told if it is this share of a group's checks, and this many a year.
LEAST_SHARE, LEAST_CHECKS = 0.2, 2.0
# With more failures, no such evidence narrows the bound by that share.
MOST_FAILURES = 30
PRIOR_FAILURES = 5


def find_savings(evidence: FleetEvidence, choice: Choice) -> dict[int, tuple[Message, ...]]:
    """By group whose bound rests on its own log alone. Limits on growth are left aside."""
    cases, groups = choice.cases, len(choice.cases.names)
    is_own = (cases.needs_checks & ~choice.is_shared)[:groups] & (cases.hidden.source == "log")
    is_own &= ~cases.hidden.wears_out & ~plans_on_estimates(cases.group_rules)
    # A prior that the log has refuted leaves the log as the source, and still rules out borrowing.
    is_own &= np.array([not (one.prior or one.borrow) for one in cases.group_rules])
    which = np.flatnonzero(is_own & (evidence.hidden_rate.count <= MOST_FAILURES))
    if not len(which):
        return {}
    factors = _factors_on_bound(evidence, one_sided_confidence(cases.group_rules))[:, which]
    now, *others = evidence.assets_in_service[which] * _yearly_checks(cases, which, factors)
    savings = {}
    for at, group in enumerate(which.tolist()):
        saved = [now[at] - checks[at] for checks in others]
        least = max(LEAST_SHARE * now[at], LEAST_CHECKS)
        savings[group] = tuple(
            _saving(way, amount, now[at]) for way, amount in enumerate(saved) if amount >= least
        )
    return savings


def _factors_on_bound(evidence: FleetEvidence, confidence: Floats) -> Floats:
    """Rows for the log as it is, for borrowing, for a prior and for a log twice as long.

    The prior's mean is the log's rate with half a failure more, which is never 0.
    """
    logged = replace(evidence.hidden_rate, hours=evidence.hidden_rate.hours * evidence.share_seen)
    (count, hours), family = effective_counts(logged), np.zeros(len(confidence), np.intp)
    prior = GammaRate(np.full(len(count), PRIOR_FAILURES), PRIOR_FAILURES * hours / (count + 0.5))
    bounds = [
        logged.upper(confidence),
        borrow(logged, family)[1].upper(confidence) * family_margin(logged, family),
        prior.updated(logged).upper(confidence),
        GammaRate(2 * count + 1, 2 * hours).upper(confidence),
    ]
    return np.fmin(ratio(np.array(bounds), bounds[0], 1.0), 1)


def _yearly_checks(cases: Cases, which: Indices, factors: Floats) -> Floats:
    """Of one asset, with its bound times each factor; NaN where the target is missed."""
    some = cases.take(np.tile(which, len(factors)))
    items = some.items.with_hidden_bound_times(factors.ravel())
    choice = choose_intervals(replace(some, items=items, current=some.current * np.nan))
    meets = items.bound(choice.interval) <= some.stated("target") * ROUNDING
    return np.where(meets, YEAR / choice.interval, np.nan).reshape(factors.shape)


def _saving(way: int, saved: float, checks: float) -> Message:
    facts = {"saved": round(saved), "checks": round(checks)}
    return (
        message(
            "If the groups are of like equipment, set borrow = true: that would save "
            "{saved:count} of this group's {checks:count} checks a year.",
            **facts,
        ),
        message(
            "Give a prior if you have one: a prior worth five failures that agrees with the log "
            "would save {saved:count} of this group's {checks:count} checks a year.",
            **facts,
        ),
        message(
            "Import older records if you have them: a log twice as long, at the same rate, would "
            "save {saved:count} of this group's {checks:count} checks a year.",
            **facts,
        ),
    )[way]
