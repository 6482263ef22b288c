"""Matrix methods for Markov chains that never subtract, so small probabilities keep their digits.

A matrix of `rates` holds the transition rates, with zeros on its diagonal. Leading axes are a
batch of chains. The library routines bound their error by the largest entry, which would leave
no correct digit in an unavailability of 1e-15.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats

# With at most a quarter of a jump per step, ten terms of the series reach rounding error.
_TERMS = 10
_STEPS_PER_JUMP = 8


@dataclass(frozen=True, eq=False)
class Passage:
    """Where a stretch of time leads from each state, and what is earned on the way."""

    transitions: Floats  # (..., from, to)
    earned: Floats  # (..., from, reward) or (..., from, reward, companion's from)


def passage(
    rates: Floats,
    hours: float | Floats,
    rewards: Floats | None = None,
    companion: Floats | None = None,
) -> Passage:
    """exp(Qt) and the integral of exp(Qt) times `rewards`, by uniformisation and squaring.

    `rewards` are per hour, as (..., state, reward). With the rates of an independent `companion`
    chain they are (..., state, reward, companion's state), which spares the product chain.
    """
    if rewards is None:
        rewards = np.zeros((rates.shape[-1], 0))
    chains = [rates] if companion is None else [rates, companion]
    hours = np.asarray(hours, dtype=float)[..., None, None]
    fastest = [chain.sum(-1, keepdims=True).max(-2, keepdims=True) for chain in chains]
    # A rare path through every state must be spread over the steps too.
    jumps = max(float(np.max(sum(fastest) * hours)), sum(chain.shape[-1] for chain in chains))
    doublings = math.ceil(math.log2(_STEPS_PER_JUMP * jumps))
    step = hours / 2.0**doublings
    moves = [_uniformised(chain, top) * step for chain, top in zip(chains, fastest, strict=True)]
    pace = sum(fastest) * step

    kinds = rewards.shape[-1:] if companion is None else rewards.shape[-2:]
    rewards = rewards.reshape(*rewards.shape[: -len(kinds)], math.prod(kinds))
    source = term = earned = rewards * step * np.exp(-pace)
    for order in range(1, _TERMS + 1):
        source = source * pace / order
        moved = moves[0] @ term + sum(_carried(term, other) for other in moves[1:])
        term = (moved + source) / (order + 1)
        earned = earned + term

    powers = [_series(move) for move in moves]
    for _ in range(doublings):
        later = powers[0] @ earned
        earned = earned + (later if companion is None else _carried(later, powers[1]))
        powers = [_normalised(power @ power) for power in powers]
    return Passage(powers[0], earned.reshape(*earned.shape[:-1], *kinds))


def stationary(rates: Floats) -> Floats:
    """Steady state of a chain with one closed class, by Grassmann-Taksar-Heyman elimination.

    The diagonal is not read, so transition probabilities serve as well as rates.
    """
    work = np.array(rates, dtype=float)
    size = work.shape[-1]
    leaving = _eliminate(work, 1)
    shares = np.zeros(work.shape[:-1])
    shares[..., 0] = 1
    for state in range(1, size):
        entering = (shares[..., :state] * work[..., :state, state]).sum(-1)
        # Scaling at every state avoids overflow, and copes with a state that is never left.
        total = entering + leaving[..., state]
        divisor = np.where(total > 0, total, 1.0)
        shares[..., :state] *= np.where(total > 0, leaving[..., state] / divisor, 1.0)[..., None]
        shares[..., state] = entering / divisor
    return shares


def accumulate_until_exit(rates: Floats, exits: Floats, rewards: Floats) -> Floats:
    """Expected `rewards` (state, kind) gathered from each state until the chain is left.

    Solves (diag(row sums + exits) - rates) x = rewards; every state must lead to an exit.
    """
    size, kinds = rewards.shape
    # Rewards and exits ride along as leading columns of the same elimination.
    first = kinds + 1
    work = np.zeros((first + size, first + size))
    work[first:] = np.column_stack([rewards, exits, rates])
    leaving = _eliminate(work, first, uncounted=kinds)
    gathered = np.zeros((size, kinds))
    for state, row in enumerate(work[first:]):
        onward = row[first : first + state] @ gathered[:state]
        gathered[state] = (row[:kinds] + onward) / leaving[first + state]
    return gathered


def _eliminate(work: Floats, keep: int, uncounted: int = 0, block: int = 48) -> Floats:
    """Fold states into the earlier ones, last first, in place; give each one's rate of leaving."""
    leaving = np.zeros(work.shape[:-1])
    for top in range(work.shape[-1], keep, -block):
        low = max(top - block, keep)
        onward = np.zeros((*work.shape[:-2], top - low, low))
        for state in range(top - 1, low - 1, -1):
            total = work[..., state, uncounted:state].sum(-1, keepdims=True)
            leaving[..., state] = total[..., 0]
            row = (work[..., state, :state] / np.where(total > 0, total, 1.0))[..., None, :]
            work[..., low:state, :state] += work[..., low:state, state, None] * row
            work[..., :low, low:state] += work[..., :low, state, None] * row[..., low:]
            onward[..., state - low, :] = row[..., 0, :low]
        # The states below the block take its whole effect in one matrix product.
        work[..., :low, :low] += work[..., :low, low:top] @ onward
    return leaving


def _uniformised(rates: Floats, fastest: Floats) -> Floats:
    staying: Floats = fastest - rates.sum(-1, keepdims=True)
    return rates + np.eye(rates.shape[-1]) * staying


def _series(move: Floats) -> Floats:
    identity = np.eye(move.shape[-1])
    total = identity + move / _TERMS
    for order in range(_TERMS - 1, 0, -1):
        total = identity + move @ total / order
    return _normalised(total)


def _normalised(matrix: Floats) -> Floats:
    # Rows must sum to 1 after every squaring, or their rounding error doubles each time.
    return matrix / (matrix @ np.ones((matrix.shape[-1], 1)))


def _carried(earned: Floats, companion: Floats) -> Floats:
    """Apply the companion's matrix to the innermost axis of the flattened rewards."""
    by_state = earned.reshape(*earned.shape[:-2], -1, companion.shape[-1])
    return (by_state @ companion.swapaxes(-1, -2)).reshape(earned.shape)
