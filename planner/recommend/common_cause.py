"""Redundant channels that failed together in the log, and the share of failures that they are."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import betaincinv

from estimation.arrays import Floats
from estimation.history.spans import Spans
from estimation.history.window import local_time, moments_from
from estimation.study.evidence import FleetEvidence
from planner.models.structures.voting import fault_tolerance, parse_structure, subsystems, tags_of
from planner.policy import Policy
from planner.recommend.channels import voting_sets
from planner.recommend.result import CommonCauseEstimate, JointFailure
from planner.recommend.stated import one_sided_confidence
from planner.safety_functions.definitions import functions_of_tags

# Two failures may have one cause if their possible times share this much of the shorter one.
LEAST_OVERLAP = 0.25
Sets = set[tuple[int, ...]]  # of assets


def estimate_common_causes(
    evidence: FleetEvidence, policy: Policy
) -> dict[str, CommonCauseEstimate]:
    """By group, where channels failed together more often than chance explains."""
    rules = [policy.rules(name) for name in evidence.groups]
    confidence, failures = one_sided_confidence(rules), evidence.operation.hidden_failures
    estimates = {
        evidence.groups[group]: _estimate(evidence, failures, sets, confidence[group])
        for group, sets in _redundant_sets(evidence, policy).items()
    }
    return {name: estimate for name, estimate in estimates.items() if estimate}


def with_logged_shares(
    policy: Policy, names: Sequence[str], estimates: Mapping[str, CommonCauseEstimate]
) -> tuple[Policy, Floats]:
    """The policy with the log's share for each group that states none, and by group its bound."""
    used = {
        name: estimate
        for name, estimate in estimates.items()
        if "common_cause" not in policy.rules(name).model_fields_set
    }
    keys = {name: {"common_cause": estimate.share} for name, estimate in used.items()}
    bounds = np.array([used[name].bound if name in used else np.nan for name in names])
    return policy.with_keys_of_groups(keys), bounds


def with_joint_failures(
    evidence: FleetEvidence, estimates: Mapping[str, CommonCauseEstimate]
) -> FleetEvidence:
    """Failures that come in clusters say less of the rate than their number suggests.

    The variance of their count is Σ size² over the clusters, where independent ones give Σ size.
    """
    excess: Floats = np.zeros(len(evidence.groups))
    for name, estimate in estimates.items():
        sizes = np.array([len(joint.assets) for joint in estimate.joint_failures])
        excess[evidence.groups.index(name)] = (sizes * (sizes - 1)).sum()
    rate = evidence.hidden_rate
    widened = rate.dispersion * (1 + excess / np.maximum(rate.count, 1))
    return replace(evidence, hidden_rate=replace(rate, dispersion=widened))


def _redundant_sets(evidence: FleetEvidence, policy: Policy) -> dict[int, Sets]:
    """By group: the sets of its voting, or else its like tags in each redundant subsystem."""
    register = evidence.register
    arrangements = [policy.rules(name).arrangement for name in evidence.groups]
    channels = np.array([one.channels if one.fault_tolerance else 1 for one in arrangements])
    first, _ = voting_sets(register, register.serves_at_end, channels)
    members: dict[object, list[int]] = defaultdict(list)
    for asset in np.flatnonzero(first >= 0).tolist():
        members[first[asset]].append(asset)

    functions = functions_of_tags(policy, evidence.function_rows)
    place = {name: asset for asset, name in enumerate(register.name)} if functions else {}
    for name, function in functions.items():
        for subsystem in filter(
            fault_tolerance, subsystems(parse_structure(function.structure or ""))
        ):
            for asset in (place[tag] for tag in tags_of(subsystem) if tag in place):
                if first[asset] < 0:
                    members[name, subsystem, register.group[asset]].append(asset)
    sets: dict[int, Sets] = defaultdict(set)
    for assets in members.values():
        if len(assets) > 1:
            sets[int(register.group[assets[0]])].add(tuple(sorted(assets)))
    return sets


def _estimate(
    evidence: FleetEvidence, failures: Spans, sets: Sets, confidence: float
) -> CommonCauseEstimate | None:
    """The share β = k·m / (k·m + s), from m joint failures of k channels and s single ones.

    That is the beta-factor estimator (NUREG/CR-5485). The joint failures that chance gives
    count as single ones, and the bound is that of Clopper and Pearson on m / (m + s).
    """
    clusters = [cluster for assets in sorted(sets) for cluster in _clusters(failures, assets)]
    joint = [cluster for cluster in clusters if len(cluster) > 1]
    single = [cluster[0] for cluster in clusters if len(cluster) == 1]
    by_chance = _coincidences(evidence, failures.take(np.array(single, np.intp)), sets)
    if len(joint) <= by_chance:
        return None
    size = sum(map(len, joint)) / len(joint)
    together, alone = len(joint) - by_chance, len(single) + size * by_chance
    most = float(betaincinv(together + 1, alone, confidence)) if alone else 1.0
    return CommonCauseEstimate(
        share=size * together / (size * together + alone),
        bound=size * most / (size * most + 1 - most),
        single_failures=len(single),
        joint_failures=tuple(_described(evidence, failures, cluster) for cluster in joint),
    )


def _clusters(failures: Spans, assets: Sequence[int]) -> list[list[int]]:
    """The rows of a set's failures, together where different channels may have failed at once."""
    first, past = (np.searchsorted(failures.asset, assets, side) for side in ("left", "right"))
    rows: Iterable[int] = (row for ends in zip(first, past, strict=True) for row in range(*ends))
    start, end = failures.start, failures.end

    def may_join(row: int, other: int) -> bool:
        shared = min(end[row], end[other]) - max(start[row], start[other])
        shorter = min(end[row] - start[row], end[other] - start[other])
        return bool(
            failures.asset[row] != failures.asset[other] and shared > LEAST_OVERLAP * shorter
        )

    clusters: list[list[int]] = []
    for row in sorted(rows, key=end.__getitem__):
        if clusters and all(may_join(row, other) for other in clusters[-1]):
            clusters[-1].append(row)
        else:
            clusters.append([row])
    return clusters


def _coincidences(evidence: FleetEvidence, single: Spans, sets: Sets) -> float:
    """The joint failures that independent channels would show: ½ Σ partners · rate · gap."""
    operation, assets = evidence.operation, [asset for members in sets for asset in members]
    hours = float((operation.observed_to - operation.observed_from)[assets].sum())
    partners, rate = len(assets) / len(sets) - 1, len(single.asset) / max(hours, 1)
    return float(partners * rate * (single.end - single.start).sum() / 2)


def _described(evidence: FleetEvidence, failures: Spans, rows: list[int]) -> JointFailure:
    found = moments_from(evidence.window.start, failures.end[rows])[0].item()
    assets = evidence.register.name[np.sort(failures.asset[rows])]
    return JointFailure(tuple(assets), local_time(found, evidence.timezone).date())
