"""What a safety engineer asks beside the mean: U(t), its peak, spurious trips and the SIL band.

Items here are single numbers.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Flags, Floats
from planner.models.ageing.long_run import Life, cycle_stretch
from planner.models.item.parameters import Item, Performance
from planner.models.item.restart import Stretch, begun_failed, begun_sound
from planner.models.stochastic import passage
from planner.models.voted.arrangement import Arrangement
from planner.models.voted.calendar import halted_share, periodic_slot

_STEPS = 32
_FEWEST_INTERVALS = 3
_MOST_SLOTS = 96


@dataclass(frozen=True, eq=False)
class Sawtooth:
    """U(t) in the long run, sampled on both sides of every check and evenly between."""

    hours: Floats
    unavailability: Floats
    in_check: Flags

    @property
    def peak(self) -> float:
        """The highest value while no channel is out for a check."""
        return float(self.unavailability[~self.in_check].max())

    @property
    def peak_in_check(self) -> float | None:
        """The highest value during a check, if checks take time."""
        return float(self.unavailability[self.in_check].max()) if self.in_check.any() else None


def restart_sawtooth(
    item: Item, interval: float, means: Performance, life: Life | None = None
) -> Sawtooth:
    """U against the time since the last check or restoration, repeated for three intervals.

    Checks have no dates on this clock, so restorations are spread evenly over the tooth.
    """

    def stretch(until: float) -> Stretch:
        if life is None:
            return begun_sound(item, until)
        return cycle_stretch(item, interval, life, until)

    missed = begun_failed(item, interval, stretch(interval))
    offsets = np.linspace(0, interval, _STEPS + 1)
    hidden: list[Floats] = []
    for offset in offsets:
        so_far = stretch(max(offset, 1e-12 * interval) if life else offset)
        failed = so_far.failed + missed * math.exp(-item.demand_rate * offset)
        # So late in a long interval that no item gets there, the last value stands.
        hidden.append(failed / (failed + so_far.sound) if failed + so_far.sound else hidden[-1])
    restoring = means.restoration_unavailability + means.false_alarm_unavailability
    restoring = restoring / max(1 - float(means.check_unavailability), 1e-300)
    tooth = restoring + (1 - restoring) * np.array(hidden)
    period = interval + float(item.check_time)
    if item.check_time:
        offsets, tooth = np.append(offsets, [interval, period]), np.append(tooth, [1, 1])
    return _laid_out(np.arange(_FEWEST_INTERVALS, dtype=float) * period, offsets, tooth)


def calendar_sawtooth(item: Item, interval: float, arrangement: Arrangement) -> Sawtooth:
    """U over three intervals, or up to the overhaul; of a very long cycle, its last part."""
    slot = periodic_slot(item, np.array([interval]), arrangement)
    rates, uncovered_rates, covered = slot.rates[0], slot.uncovered_rates[0], slot.start[0]
    length = interval / arrangement.slots
    service = length - float(item.check_time)
    phases = [(0.0, service, slot.states.running)]
    if item.check_time:
        phases.append((service, length, slot.states.checking))
    offsets, rows = [], []
    for begin, end, measures in phases:
        step = passage(rates, (end - begin) / _STEPS).transitions
        for number, offset in enumerate(np.linspace(begin, end, _STEPS + 1)):
            covered = covered @ step if number else covered
            offsets.append(offset)
            rows.append(covered @ measures[:, :3].sum(1))
    # For each moment of a slot, U by the number of uncovered failures at the slot's start.
    down = np.einsum("tuv,tv->tu", passage(uncovered_rates, np.array(offsets)).transitions, rows)
    rounds = _FEWEST_INTERVALS
    if arrangement.overhaul is not None:
        rounds = math.ceil(arrangement.overhaul / interval * (1 - 1e-12))
    slots = rounds * arrangement.slots
    starts = length * (slots - np.arange(min(slots, _MOST_SLOTS), 0, -1.0))
    teeth = passage(uncovered_rates, starts).transitions[:, 0] @ down.T
    teeth += (1 - teeth) * halted_share(item, arrangement)
    return _laid_out(starts, np.array(offsets), teeth)


def spurious_trip_rate(
    item: Item, interval: float, arrangement: Arrangement, means: Performance
) -> float:
    """Evident and safe failures per hour that complete a vote to trip.

    A channel votes to trip from such a failure until it is restored; k votes trip k-out-of-n.
    A common cause of safe failures trips any voting at once.
    """
    common = item.safe_rate * arrangement.common_shares.safe
    single = item.evident_rate + item.safe_rate - common
    if not single:
        return float(common)
    if not arrangement.on_calendar:
        return float(single * (1 - means.unavailability))
    tripping = replace(item, evident_rate=single)
    slot = periodic_slot(tripping, np.array([interval]), arrangement, trips=arrangement.needed > 1)
    return float(common + single * slot.means["tripping"][0])


def sil_by_pfd(mean_unavailability: float) -> int:
    """The low-demand band: 1 below 0.1, up to 4 below 1e-4; 0 is no band."""
    return sum(mean_unavailability < edge for edge in (1e-1, 1e-2, 1e-3, 1e-4))


def sil_by_pfh(failures_per_hour: float) -> int:
    """The high-demand band: 1 below 1e-5 per hour, up to 4 below 1e-8; 0 is no band."""
    return sum(failures_per_hour < edge for edge in (1e-5, 1e-6, 1e-7, 1e-8))


def _laid_out(starts: Floats, offsets: Floats, teeth: Floats) -> Sawtooth:
    shape = (starts.size, offsets.size)
    return Sawtooth(
        hours=(starts[:, None] + offsets).ravel(),
        unavailability=np.minimum(np.broadcast_to(teeth, shape), 1.0).ravel(),
        in_check=np.broadcast_to(np.arange(offsets.size) > _STEPS, shape).ravel(),
    )
