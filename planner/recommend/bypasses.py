"""The time for which assets are bypassed while the plant relies on them."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats, Indices, ratio, total
from estimation.history.spans import Spans, in_order
from estimation.study.evidence import FleetEvidence
from estimation.units import YEAR
from planner.models.voted.arrangement import Arrangement
from planner.optimise.uncertain import Bypassed
from planner.policy import Rules
from planner.recommend.channels import voting_sets
from planner.recommend.stated import stated


def bypasses_to_allow_for(
    evidence: FleetEvidence, rules: Sequence[Rules]
) -> tuple[Floats, Bypassed]:
    """By group: one asset's share of time in bypass, and what that does to a set of channels.

    The share is the policy's, else the log's. The policy's bypasses take one channel at a time.
    """
    bypasses, allowed = evidence.operation.bypasses, stated(rules, "bypass_time") / YEAR
    share = np.where(np.isnan(allowed), share_of_time(evidence, bypasses), allowed)
    together = share_of_time(evidence, beyond_tolerance(evidence, rules, bypasses))
    return share, effect_on_sets(
        [one.arrangement for one in rules], share, np.where(np.isnan(allowed), together, 0)
    )


def effect_on_sets(
    arrangements: Sequence[Arrangement], share: Floats, together: Floats
) -> Bypassed:
    """A bypassed channel is down, unless the others can vote without it.

    Both arguments are shares of the assets' time. A set of n channels has 1/n of that time, so it
    has a channel out for n times the share. `together` is what `beyond_tolerance` gives.
    """
    channels = np.array([one.channels for one in arrangements])
    has_spare = np.array([one.fault_tolerance > 0 for one in arrangements])
    one_is_out = np.minimum(channels * share, 1)
    defeated = np.where(has_spare, np.minimum(channels * together, 1), one_is_out)
    return Bypassed(defeated, has_spare * one_is_out)


def share_of_time(evidence: FleetEvidence, spans: Spans) -> Floats:
    """By group: the spans' hours over its assets' observed hours."""
    operation, group, groups = evidence.operation, evidence.register.group, len(evidence.groups)
    observed = total(group, operation.observed_to - operation.observed_from, groups)
    return ratio(total(group[spans.asset], spans.end - spans.start, groups), observed, 0.0)


def beyond_tolerance(evidence: FleetEvidence, rules: Sequence[Rules], spans: Spans) -> Spans:
    """When more channels of a set were out than it can spare, under the set's first asset."""
    register, arrangements = evidence.register, [one.arrangement for one in rules]
    channels = np.array([one.channels if one.fault_tolerance else 1 for one in arrangements])
    first, _ = voting_sets(register, register.serves_at_end, channels * (len(spans.asset) > 0))
    spans = spans.take(first[spans.asset] >= 0)
    owner: Indices = np.tile(first[spans.asset], 2)
    time = np.append(spans.start, spans.end)
    order = in_order(owner, time)
    owner, time = owner[order], time[order]
    channels_out = np.cumsum(np.repeat([1, -1], len(spans.asset))[order])
    spare = np.array([one.fault_tolerance for one in arrangements])[register.group[owner]]
    rows = np.flatnonzero(channels_out > spare)
    return Spans(owner[rows], time[rows], time[rows + 1])


def bypasses_of(spans: Spans, asset: int, origin: float) -> tuple[tuple[float, float], ...]:
    """One asset's spans, in hours from `origin`, as the model of a function takes them."""
    own = spans.take(spans.asset == asset)
    return tuple(zip((own.start - origin).tolist(), (own.end - origin).tolist(), strict=True))
