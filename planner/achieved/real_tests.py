"""The tests that the log shows, and those that would have kept every asset on time.

Moments are hours from the start of the window.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Indices, expand
from estimation.history.check_record import GRACE
from estimation.history.kinds_of_test import OVERHAUL
from estimation.history.spans import in_order
from estimation.study.evidence import FleetEvidence
from estimation.study.operation import Moments
from estimation.units import DAY
from planner.models.tested_fleet import CHECK_RANK, OVERHAUL_RANK, DatedTests
from planner.policy import Rules
from planner.recommend.approved import Approved
from planner.recommend.cohorts import terms_of_assets
from planner.recommend.stated import stated

# A gap of more intervals than this is filled with only so many tests.
MOST_MISSED = 200


@dataclass(frozen=True, eq=False)
class RealTests:
    made: DatedTests
    missed: DatedTests  # when each late check or overhaul fell due, and again at its interval
    late: Moments  # when each fell due
    coverage: Floats  # by group and rank


def real_tests(
    evidence: FleetEvidence, rules: Sequence[Rules], approved: Approved, approved_from: float
) -> RealTests:
    """A check is late against the interval that was in force when the check before it was made."""
    register, assets = evidence.register, len(evidence.register.name)
    before, now = (
        terms_of_assets(evidence, rules, plan).current[:assets] for plan in (Approved(), approved)
    )
    overhaul = np.where(stated(rules, "coverage") < 1, stated(rules, "overhaul"), np.nan)
    overhaul, is_unlogged = overhaul[register.group], ["overhauls" in one.unlogged for one in rules]
    logged, levels = _logged_tests(evidence)

    checks, check_starts = _from_before_the_log(evidence, logged, CHECK_RANK, before)
    in_force = np.where(checks.hours < approved_from, before[checks.asset], now[checks.asset])
    missed_checks, late_checks = _missed(evidence, checks, check_starts, in_force)
    overhauls, starts = _from_before_the_log(evidence, logged, OVERHAUL_RANK, overhaul)
    missed_overhauls, late_overhauls = _missed(
        evidence, overhauls, starts, overhaul[overhauls.asset]
    )
    is_assumed = np.array(is_unlogged)[register.group]
    assumed = missed_overhauls.take(is_assumed[missed_overhauls.asset])
    late = late_checks.joined(late_overhauls.take(~is_assumed[late_overhauls.asset]))
    return RealTests(
        made=checks.joined(overhauls, assumed, logged.take(logged.rank > CHECK_RANK)),
        missed=missed_checks.joined(missed_overhauls.take(~is_assumed[missed_overhauls.asset])),
        late=Moments(late.asset, late.hours),
        coverage=np.insert(np.outer(stated(rules, "coverage"), levels), OVERHAUL_RANK, 1, axis=1),
    )


def _logged_tests(evidence: FleetEvidence) -> tuple[DatedTests, Floats]:
    """With the register's last checks. Also gives each rank's share of a full check's coverage."""
    register, end = evidence.register, evidence.window_hours
    listed = np.flatnonzero(
        register.listed_last_check
        > np.nan_to_num(register.last_logged_checks(end), nan=-np.inf) + DAY
    )
    asset = np.append(register.checked_asset, listed)
    hours = np.append(register.checked_at, register.listed_last_check[listed])
    share = np.append(register.coverage, np.ones(len(listed)))
    levels = np.union1d(share[share > 0], [1.0])[::-1]
    rank = CHECK_RANK + np.searchsorted(-levels, -share)
    tests = DatedTests(asset, hours, rank, np.zeros(len(asset)))
    overhauls = tests.take(np.flatnonzero(register.test == register.tests.index(OVERHAUL)))
    tests = tests.take(share > 0).joined(
        replace(overhauls, rank=0 * overhauls.rank + OVERHAUL_RANK)
    )
    is_in_service = ~(tests.hours < register.in_service[tests.asset]) & (tests.hours < end)
    return tests.take(is_in_service), levels


def _from_before_the_log(
    evidence: FleetEvidence, logged: DatedTests, rank: int, interval: Floats
) -> tuple[DatedTests, Floats]:
    """One rank's tests by asset and time, each asset's beginning at or before its logged service.

    An asset is new at `in_service`. Otherwise a check is placed an interval before its first
    logged one, or with none half an interval before the log. An overhaul that is not on record is
    not assumed: it is placed at `in_service`, or a whole interval before the log.

    Also gives, by test, the moment from which the next one is known to be due.
    """
    born, opens = evidence.register.in_service, evidence.operation.logged_from
    tests, every = logged.take(logged.rank == rank), np.nan_to_num(interval)
    first = np.full(len(born), np.inf)
    np.minimum.at(first, tests.asset, tests.hours)
    if rank == OVERHAUL_RANK:
        placed = np.fmin(np.where(np.isnan(born), opens - every, born), opens)
        counts_from = placed
    else:
        counts_from = np.minimum(np.fmax(np.minimum(first - every, opens), born), opens)
        placed = np.where(np.isinf(first), np.fmax(opens - every / 2, born), counts_from)
        placed = np.minimum(placed, opens)
    asset = np.flatnonzero(first > opens)
    earlier = np.where(placed <= born, 0, every)[asset]
    tests = replace(tests, interval=every[tests.asset])
    starts = np.append(tests.hours, counts_from[asset])
    tests = tests.joined(DatedTests(asset, placed[asset], np.full(len(asset), rank), earlier))
    order = in_order(tests.asset, tests.hours)
    return tests.take(order), starts[order]


def _missed(
    evidence: FleetEvidence, tests: DatedTests, starts: Floats, interval: Floats
) -> tuple[DatedTests, DatedTests]:
    """The tests that would have filled each gap that is too long, and the first of each gap."""
    operation = evidence.operation
    has_next = np.diff(tests.asset, append=-1) == 0
    closes = operation.observed_to[tests.asset]
    ends = np.minimum(np.where(has_next, np.roll(tests.hours, -1), np.inf), closes)
    is_late = (ends - starts > GRACE * interval) & (ends > operation.logged_from[tests.asset])
    late = np.flatnonzero(is_late)
    gap = (ends - starts)[late]
    step = np.maximum(interval[late], gap / MOST_MISSED)
    counts: Indices = np.ceil(gap / step - 1e-9).astype(np.intp) - 1
    row, place = expand(counts)
    missed = replace(tests.take(late[row]), hours=starts[late[row]] + step[row] * (place + 1))
    first = missed.take(place == 0)
    return missed, replace(first, hours=np.maximum(first.hours, operation.logged_from[first.asset]))
