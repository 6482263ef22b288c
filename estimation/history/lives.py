"""Lives: from one renewal to the next, and where in each a hidden failure may lie.

Ages are hours of up time. A restoration renews the item, also one after a false alarm; a passed
check and a planned outage do not.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Columns, Flags, Floats, Indices, expand, pick
from estimation.history.check_record import CheckRegime
from estimation.history.cycles import (
    Cycles,
    Ending,
    between_renewals,
    lead_in_of_truncated,
    within_window,
)
from estimation.history.spans import keyed, latest
from estimation.history.timeline import Checks, History, Result
from estimation.units import DAY

NEGLIGIBLE_CHANCE = 1e-5
MOST_MISSES = 100


@dataclass(frozen=True, eq=False)
class Lives(Columns):
    """The observed lives, by asset and time."""

    asset: Indices
    group: Indices
    entry: Floats  # the age at which the item is known sound and observation begins
    lead_in: Floats  # the hours from `entry` to the start of the window
    end: Floats
    ending: Indices
    age_is_known: Flags
    hidden_hours: Floats  # from failure to detection, where the log gives both
    is_uncertain: Flags  # the item may have failed before `end`, in one of its gaps


@dataclass(frozen=True, eq=False)
class Gaps(Columns):
    """The spans between checks in which the failure of an uncertain life may lie, by life."""

    life: Indices
    lower: Floats
    upper: Floats
    chance: Floats  # that every check since has missed the failure


@dataclass(frozen=True, eq=False)
class _Passes:
    """The passed proof tests of each life: first those that are assumed, then the logged ones."""

    logged: Indices
    implied: Floats
    interval: Floats  # between implied tests
    last_implied: Floats  # the age at the last of them
    sound_at: Floats  # the age up to which the life is taken as sound without a dated test
    past_last: Indices  # one past the life's last entry in `up_clock`
    origin: Floats  # the life's age 0 on the up-time clock
    up_clock: Floats  # by logged pass of the whole fleet, as is the next
    coverage: Floats
    finder_coverage: Floats  # of the test that found the life's failure; else 1

    def age_at(self, life: Indices, back: Indices) -> Floats:
        """The age at a life's last pass but `back` - 1: infinite after all, or before all."""
        row = np.clip(self.past_last[life] - back, -1, len(self.up_clock) - 1)
        logged = pick(self.up_clock, row, 0.0) - self.origin[life]
        earlier = back - self.logged[life]
        implied = self.last_implied[life] - (earlier - 1) * self.interval[life]
        beyond = [back == 0, earlier <= 0, earlier <= self.implied[life]]
        return np.select(beyond, [np.inf, logged, implied], -np.inf)


def split_into_lives(
    history: History, checking: CheckRegime, miss: Floats, demand_rate: Floats
) -> tuple[Lives, Gaps]:
    """The lives in the window. `miss` and `demand_rate` (per hour; may be infinite) are by group.

    A life that began before the window is left-truncated. Its age counts from the last logged
    restoration, else from `in_service`, else it is unknown.
    """
    cycles = within_window(history, between_renewals(history))
    lead_in = lead_in_of_truncated(history, cycles, checking, miss, demand_rate)
    lives, origin = _by_age(history, cycles, lead_in, checking)
    passes = _passed_tests(history, cycles, lives, origin, checking)
    return lives, _gaps_between(passes, lives, miss)


def _up_clock(history: History, asset: Indices, time: Floats) -> Floats:
    """Hours on a clock that stops during the asset's planned outages."""
    return time - history.planned.hours_before(asset, time)


def _by_age(
    history: History, cycles: Cycles, lead_in: Floats, checking: CheckRegime
) -> tuple[Lives, Floats]:
    """The lives in hours of age, and each one's age 0 on the up-time clock.

    Where the birth is unknown, age counts from the moment at which the item was known sound.
    """
    asset, group = cycles.asset, history.assets.group[cycles.asset]
    age_is_known = ~np.isnan(cycles.born)
    known_sound = cycles.begins - lead_in
    origin = _up_clock(history, asset, np.where(age_is_known, cycles.born, known_sound))
    entry = np.maximum(_up_clock(history, asset, known_sound) - origin, 0)
    is_watched = (checking.assumed_interval > 0)[group] | (
        cycles.ends > checking.assumed_until[asset]
    )
    lives = Lives(
        asset=asset,
        group=group,
        entry=entry,
        lead_in=lead_in,
        end=np.maximum(_up_clock(history, asset, cycles.ends) - origin, entry),
        ending=cycles.ending,
        age_is_known=age_is_known,
        hidden_hours=cycles.hidden_hours,
        is_uncertain=is_watched & ((cycles.ending == Ending.SUSPENDED) | ~cycles.is_dated),
    )
    return lives, origin


def _passed_tests(
    history: History, cycles: Cycles, lives: Lives, origin: Floats, checking: CheckRegime
) -> _Passes:
    """Each life's passed proof tests: on time while they are assumed, and then from the log."""
    checks, assumed_until = history.checks, checking.assumed_until[lives.asset]
    is_proof = (checks.result == Result.PASS) & (checking.coverage > 0)
    is_proof &= checks.time >= checking.assumed_until[checks.asset]
    passed = checks.take(is_proof)
    first, past_last = _rows_within(passed, cycles)
    assumed_to = _up_clock(history, lives.asset, np.clip(assumed_until, cycles.begins, cycles.ends))
    assumed_to = np.where(assumed_until > cycles.begins, assumed_to - origin, lives.entry)
    is_implied = checking.assumed_interval[lives.group] > 0
    interval = np.where(is_implied, checking.assumed_interval[lives.group], 1.0)
    was_found = (lives.ending == Ending.CHECK) & (assumed_until >= cycles.ends)
    implied, last_implied = _implied_passes(lives.entry, assumed_to, was_found, interval)
    return _Passes(
        logged=np.maximum(past_last - first, 0),
        implied=implied * is_implied,
        interval=interval,
        last_implied=last_implied,
        sound_at=np.where(is_implied, lives.entry, np.clip(assumed_to, lives.entry, lives.end)),
        past_last=past_last,
        origin=origin,
        up_clock=_up_clock(history, passed.asset, passed.time),
        coverage=checking.coverage[is_proof],
        finder_coverage=_finder_coverage(history.checks, checking.coverage, cycles),
    )


def _finder_coverage(checks: Checks, coverage: Floats, cycles: Cycles) -> Floats:
    """A failure that a partial test found is of the kind that it can find."""
    is_find = checks.result == Result.FAIL
    row = latest(checks.asset[is_find], checks.time[is_find], cycles.asset, cycles.ends + DAY)
    is_own = (cycles.ending == Ending.CHECK) & (
        pick(checks.time[is_find], row, np.nan) > cycles.ends - DAY
    )
    found_with = pick(coverage[is_find], row, 1.0)
    return np.where(is_own & (found_with > 0), found_with, 1.0)


def _rows_within(passed: Checks, cycles: Cycles) -> tuple[Indices, Indices]:
    """Each life's first row of `passed`, and one past its last.

    A pass at the very end counts for a suspended life, but not for one that ends in a renewal.
    """
    keys, ends = keyed(passed.asset, passed.time), keyed(cycles.asset, cycles.ends)
    past_last = np.where(
        cycles.ending == Ending.SUSPENDED,
        np.searchsorted(keys, ends, side="right"),
        np.searchsorted(keys, ends, side="left"),
    )
    return np.searchsorted(keys, keyed(cycles.asset, cycles.begins)), past_last


def _implied_passes(
    entry: Floats, until: Floats, was_found: Flags, interval: Floats
) -> tuple[Floats, Floats]:
    """How many tests each life passed between two ages if all were on time, and the last one's age.

    They count back from a test that found the failure, and otherwise forward from the entry.
    """
    last = until - np.where(was_found, interval, (until - entry) % interval)
    return np.maximum(np.ceil((last - entry) / interval), 0), last


def _gaps_between(passes: _Passes, lives: Lives, miss: Floats) -> Gaps:
    """The gaps of each uncertain life, latest first.

    A failure before the last k passes was missed k times, which has the chance miss ** k.
    """
    has_partial = bool((passes.coverage < 1).any())
    most_misses = _most_misses(miss)[lives.group]
    back = _passes_over_full_ones(passes, most_misses) if has_partial else most_misses
    back = np.minimum(passes.logged + passes.implied, back).astype(np.intp)
    life, since = expand(np.where(lives.is_uncertain, back + 1, 0))
    entry, end, miss = passes.sound_at[life], lives.end[life], miss[lives.group[life]]
    gaps = Gaps(
        life=life,
        lower=np.clip(passes.age_at(life, since + 1), entry, end),
        upper=np.clip(passes.age_at(life, since), entry, end),
        chance=_chance_of_escaping(passes, life, since, miss) if has_partial else miss**since,
    )
    return gaps.take(gaps.chance > 0) if has_partial else gaps


def _passes_over_full_ones(passes: _Passes, full_ones: Floats) -> Floats:
    """By life: how many of its last passes hold no more than this many full checks."""
    full = np.flatnonzero(passes.coverage == 1)
    earlier = np.searchsorted(full, passes.past_last) - 1 - full_ones.astype(np.intp)
    back = passes.past_last - 1 - pick(full, np.maximum(earlier, -1), -1)
    return np.where(back < passes.logged, back, passes.logged + full_ones)


def _chance_of_escaping(passes: _Passes, life: Indices, since: Indices, miss: Floats) -> Floats:
    """Over the layers of coverage: Σ share · miss ** (the passes since that could find it)."""
    reach, past_last = passes.finder_coverage[life], passes.past_last[life]
    logged = np.minimum(since, passes.logged[life])
    chance, levels = np.zeros(len(life)), np.unique([0.0, *np.unique(passes.coverage), 1.0])
    for low, high in itertools.pairwise(levels):
        able = np.append(0, np.cumsum(passes.coverage >= high))
        misses = able[past_last] - able[past_last - logged] + since - logged
        chance += np.clip(reach - low, 0, high - low) / reach * miss**misses
    # The latest gap is known by a chance of exactly 1.
    return np.where(since == 0, 1.0, chance.clip(max=1 - 1e-12))


def _most_misses(miss: Floats) -> Floats:
    """How many checks in a row may have missed a failure before the chance is negligible."""
    runs = np.log(NEGLIGIBLE_CHANCE) / np.log(np.clip(miss, 1e-300, 1 - 1e-9))
    most: Floats = np.minimum(np.floor(runs), MOST_MISSES)
    return most
