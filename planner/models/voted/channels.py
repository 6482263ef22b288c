"""The states of a voted group and the moves between them, for any rates."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.voted.arrangement import Arrangement

SOUND, HIDDEN, RESTORING, TRIPPED = range(4)
MOST_STATES = 1024

# What a state earns per hour: three shares of down time, and what sets the frequencies.
MEASURES = ("hidden", "check", "restoration", "up", "critical", "tripping", "sound", "failed")

State = tuple[int, ...]


class TooManyStatesError(InputError):
    """The group's chain is too large to solve exactly."""


@dataclass(frozen=True, eq=False)
class GroupStates:
    """A group's chain for the failures that checks can find. State 0 is all sound.

    Channels that are checked together are lumped. Staggered channels are listed in the order
    in which they fall due, so that every visit looks the same: the first is checked and goes last.
    """

    moves: Floats  # (cause, from, to): own and common hidden, trip, detected, demand, restoration
    verdicts: Floats  # (outcome, from, to): ways for a visit to have each outcome
    outcomes: Floats  # (outcome, 4): right passes, false alarms, misses, finds
    checked: Floats  # (state, 2): sound and failed channels that a visit looks at
    running: Floats  # (state, measure, channels with an uncovered failure), between visits
    checking: Floats  # the same during a visit


@lru_cache(maxsize=32)
def group_states(arrangement: Arrangement, restoring: bool, trips: bool = False) -> GroupStates:
    """The chain, with states for restorations that take time and, apart, for tripped channels."""
    found = RESTORING if restoring else SOUND
    tripped = TRIPPED if restoring and trips else found
    conditions = sorted({SOUND, HIDDEN, found, tripped})
    channels = arrangement.channels
    if arrangement.staggered:
        states = list(itertools.product(conditions, repeat=channels))
    else:
        states = list(itertools.combinations_with_replacement(conditions, channels))
    if len(states) > MOST_STATES:
        raise TooManyStatesError(
            message(
                "{channels} staggered channels whose restoration takes time need "
                "{count:count} states, and the limit is {most_states:count}. Check them "
                "together, or use at most 6.",
                channels=channels,
                count=len(states),
                most_states=MOST_STATES,
            )
        )
    numbers = {state: number for number, state in enumerate(states)}

    def place(state: State) -> int:
        return numbers[state if arrangement.staggered else tuple(sorted(state))]

    causes: list[tuple[Callable[[State, Mapping[int, int]], list[State]], dict[int, int]]] = [
        (_each, {SOUND: HIDDEN}),
        (_all, {SOUND: HIDDEN}),
        (_each, {SOUND: tripped}),
        (_each, {SOUND: found}),
        (_all, {HIDDEN: found}),
        (_each, {RESTORING: SOUND, TRIPPED: SOUND}),
    ]
    size = len(states)
    visited = 1 if arrangement.staggered else channels
    moves = np.zeros((len(causes), size, size))
    verdicts: dict[State, Floats] = defaultdict(lambda: np.zeros((size, size)))
    choices = {SOUND: [(SOUND, 0), (found, 1)], HIDDEN: [(HIDDEN, 2), (found, 3)]}
    for number, state in enumerate(states):
        for cause, (strike, change) in enumerate(causes):
            for target in strike(state, change):
                moves[cause, number, place(target)] += target != state
        for verdict in itertools.product(*(choices.get(c, [(c, -1)]) for c in state[:visited])):
            after, kinds = zip(*verdict, strict=True)
            outcome = tuple(map(kinds.count, range(4)))
            verdicts[outcome][number, place(state[visited:] + after)] += 1
    return GroupStates(
        moves=moves,
        verdicts=np.array(list(verdicts.values())),
        outcomes=np.array(list(verdicts), dtype=float),
        checked=np.array([[state[:visited].count(c) for c in (SOUND, HIDDEN)] for state in states]),
        running=np.array([_measures(arrangement, state, 0) for state in states]),
        checking=np.array([_measures(arrangement, state, visited) for state in states]),
    )


def _each(state: State, change: Mapping[int, int]) -> list[State]:
    return [(*state[:i], change.get(c, c), *state[i + 1 :]) for i, c in enumerate(state)]


def _all(state: State, change: Mapping[int, int]) -> list[State]:
    return [tuple(change.get(condition, condition) for condition in state)]


def _measures(arrangement: Arrangement, state: State, out_for_check: int) -> Floats:
    """`MEASURES` for each number of channels with an uncovered failure, wherever those are."""
    channels, needed = arrangement.channels, arrangement.needed
    serving = state[out_for_check:]
    sound, hidden = serving.count(SOUND), serving.count(HIDDEN)
    restoring = len(serving) - sound - hidden
    table = np.zeros((len(MEASURES), channels + 1 if arrangement.coverage < 1 else 1))
    for uncovered in range(table.shape[1]):
        for spoilt in range(min(uncovered, sound) + 1):
            ways = math.comb(sound, spoilt) * math.comb(channels - sound, uncovered - spoilt)
            chance = ways / math.comb(channels, uncovered)
            working = sound - spoilt
            if working < needed:
                # Down time is shared equally among the channels that are out.
                blame = np.array([hidden + spoilt, out_for_check, restoring])
                table[:3, uncovered] += chance * blame / (channels - working)
            else:
                table[3:5, uncovered] += chance, chance * needed * (working == needed)
    tripping = sound * (serving.count(TRIPPED) >= needed - 1)
    table[5:] = [[tripping], [state.count(SOUND)], [state.count(HIDDEN)]]
    return table
