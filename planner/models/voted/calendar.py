"""Checks that keep their dates: a Markov chain with a jump at each check, in its periodic state.

Time is cut into slots, one for each visit: service, then the check, then its verdict. Failures
that checks cannot find run on a chain of their own, independent of the first, which the
overhaul resets. Restoration times are exponential, and each channel has its own crew.
"""

from dataclasses import dataclass, fields

import numpy as np

from estimation.arrays import Floats
from planner.models.item.parameters import Item, Performance
from planner.models.stochastic import passage, stationary
from planner.models.voted.arrangement import Arrangement
from planner.models.voted.channels import MEASURES, GroupStates, group_states

_ENTRIES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Slot:
    """The periodic steady state of a batch of groups; the first axis is the batch."""

    states: GroupStates
    rates: Floats  # of the chain that checks act on
    uncovered_rates: Floats  # of the number of channels with an uncovered failure
    start: Floats  # state probabilities just after a verdict
    means: dict[str, Floats]  # time averages of `MEASURES`
    false_alarms: Floats  # per hour, in the whole group
    finds: Floats  # by checks, per hour
    overhaul_finds: Floats  # per hour


def calendar_performance(item: Item, interval: Floats, arrangement: Arrangement) -> Performance:
    """Long-run means. Where the checks do not fit into the interval, the group is always out."""
    *columns, interval = np.broadcast_arrays(*item.values(), interval)
    table = np.array([*columns, interval], dtype=float).reshape(len(columns) + 1, -1)
    results = {field.name: np.empty(interval.size) for field in fields(Performance)}
    takes_time = np.broadcast_to(item.restore_time, interval.shape).ravel() > 0
    for restoring in set(takes_time.tolist()):
        rows = np.flatnonzero(takes_time == restoring)
        at_once = max(_ENTRIES_AT_ONCE // group_states(arrangement, restoring).moves[0].size, 1)
        for batch in np.split(rows, range(at_once, len(rows), at_once)):
            solved = _performance(Item(*table[:-1, batch]), table[-1, batch], arrangement)
            for name, values in results.items():
                values[batch] = getattr(solved, name)
    return Performance(**{name: values.reshape(interval.shape) for name, values in results.items()})


def periodic_slot(
    item: Item, interval: Floats, arrangement: Arrangement, trips: bool = False
) -> Slot:
    """Solve a batch along the one axis of `interval`; all or none have a restoration time."""
    item = Item(*(np.broadcast_to(value, interval.shape) for value in item.values()))
    restoring = bool(np.any(item.restore_time))
    states = group_states(arrangement, restoring, trips)
    covered = item.hidden_rate * arrangement.coverage
    causes = [
        covered * (1 - arrangement.common_cause),
        covered * arrangement.common_cause,
        item.evident_rate,
        item.detected_rate * (1 - arrangement.common_shares.detected),
        item.demand_rate,
        1 / item.restore_time if restoring else item.restore_time,
    ]
    rates = np.tensordot(np.column_stack(causes), states.moves, 1)
    chances = np.column_stack([1 - item.false_alarm, item.false_alarm, item.miss, 1 - item.miss])
    verdict = np.tensordot((chances[:, None] ** states.outcomes).prod(-1), states.verdicts, 1)

    hours = interval / arrangement.slots
    check_time = np.minimum(item.check_time, hours)
    uncovered_rates = _uncovered_rates(np.asarray(item.hidden_rate), arrangement)
    uncovered, overhauled = _overhaul_cycle(uncovered_rates, interval, arrangement)
    phases = [(hours - check_time, states.running)]
    if check_time.any():
        phases.append((check_time, states.checking))

    through, earnings = None, np.zeros(())
    for length, measures in phases:
        if arrangement.coverage < 1:
            phase = passage(rates, length, measures, uncovered_rates)
            earned = np.einsum("bsmu,bu->bsm", phase.earned, uncovered)
            uncovered = _after(uncovered, passage(uncovered_rates, length).transitions)
        else:
            phase = passage(rates, length, measures[..., 0])
            earned = phase.earned
        earnings = earnings + (earned if through is None else through @ earned)
        through = phase.transitions if through is None else through @ phase.transitions
    assert through is not None
    start = stationary(through @ verdict)
    sound, failed = (_after(start, through) @ states.checked).T
    return Slot(
        states=states,
        rates=rates,
        uncovered_rates=uncovered_rates,
        start=start,
        means=dict(zip(MEASURES, _after(start, earnings).T / hours, strict=True)),
        false_alarms=sound * item.false_alarm / hours,
        finds=failed * (1 - item.miss) / hours,
        overhaul_finds=overhauled,
    )


def _performance(item: Item, interval: Floats, arrangement: Arrangement) -> Performance:
    slot = periodic_slot(item, interval, arrangement)
    means = slot.means
    shares = arrangement.common_shares
    halts, halted = item.detected_rate * shares.detected, halted_share(item, arrangement)
    revealed = item.revealed_rate - halts
    real = slot.finds + means["sound"] * revealed + means["failed"] * item.demand_rate
    restorations = real + slot.false_alarms
    per_restoration = means["restoration"] / np.where(restorations > 0, restorations, 1.0)
    common = shares.hidden * item.hidden_rate + halts
    single = item.hidden_rate + item.detected_rate - common
    fits = item.check_time * arrangement.slots < interval
    down = np.minimum(means["hidden"] + means["check"] + means["restoration"], 1.0)
    running = (1 - halted) * fits
    return Performance(
        unavailability=np.where(fits, down * running + halted, 1.0),
        hidden_unavailability=means["hidden"] * running,
        check_unavailability=np.where(fits, means["check"] * running, 1.0),
        false_alarm_unavailability=per_restoration * slot.false_alarms * running,
        restoration_unavailability=per_restoration * real * running + halted * fits,
        check_frequency=1 / interval,
        restoration_frequency=(restorations + slot.overhaul_finds) / arrangement.channels
        + halts * (1 - halted),
        dangerous_failure_frequency=(common * means["up"] + single * means["critical"])
        * (1 - halted),
    )


def halted_share(item: Item, arrangement: Arrangement) -> Floats:
    """The share of time that a detected common failure keeps all channels out.

    It is a mode of its own, which one restoration ends for all, as in IEC 61508-6, B.3.2.
    """
    down_per_up = item.detected_rate * arrangement.common_shares.detected * item.restore_time
    return np.asarray(down_per_up / (1 + down_per_up))


def _uncovered_rates(hidden_rate: Floats, arrangement: Arrangement) -> Floats:
    if arrangement.coverage == 1:
        return np.zeros((len(hidden_rate), 1, 1))
    moves = np.diag(np.arange(arrangement.channels, 0, -1) * (1.0 - arrangement.common_cause), 1)
    moves[:-1, -1] += arrangement.common_cause
    return (hidden_rate * (1 - arrangement.coverage))[:, None, None] * moves


def _overhaul_cycle(
    rates: Floats, interval: Floats, arrangement: Arrangement
) -> tuple[Floats, Floats]:
    """Uncovered failures at the start of an average slot, and those overhauled per hour.

    An overhaul is made at the check nearest to its due date. So if it is due every 2.3
    intervals, 70 % of its cycles have two intervals and 30 % have three.
    """
    size = rates.shape[-1]
    fresh = np.tile(np.eye(size)[0], (len(interval), 1))
    if arrangement.overhaul is None or arrangement.coverage == 1:
        return fresh, np.zeros(len(interval))
    rounds = np.maximum(arrangement.overhaul / interval, 1.0)
    longer = (rounds % 1)[:, None]
    step = passage(rates, interval / arrangement.slots).transitions
    total, end = _walk(fresh, step, np.floor(rounds) * arrangement.slots)
    extra, later_end = _walk(end, step, np.full(len(interval), float(arrangement.slots)))
    found = ((1 - longer) * end + longer * later_end) @ np.arange(size)
    average = (total + longer * extra) / (rounds * arrangement.slots)[:, None]
    return average, found / (rounds * interval)


def _walk(start: Floats, step: Floats, count: Floats) -> tuple[Floats, Floats]:
    """The sum of the distributions before each of `count` steps, and the one after the last."""
    total = np.zeros_like(start)
    partial = np.broadcast_to(np.eye(start.shape[-1]), step.shape)
    while count.any():
        odd = (count % 2 == 1)[:, None]
        total = total + odd * _after(start, partial)
        start = np.where(odd, _after(start, step), start)
        partial, step, count = partial + step @ partial, step @ step, count // 2
        step /= step.sum(-1, keepdims=True)
    return total, start


def _after(distribution: Floats, matrix: Floats) -> Floats:
    return (distribution[:, None] @ matrix)[:, 0]
