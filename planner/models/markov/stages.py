"""Times that are not exponential, by stages (GOST R IEC 61165, note to clause 6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from estimation.errors import InputError
from estimation.messages import message
from planner.models.markov.chain import Chain, rate_matrix

MOST_STAGES = 100


@dataclass(frozen=True)
class StagedTransition:
    """Its time has the mean 1 / `rate` hours, and the coefficient of variation 1 / √stages."""

    source: int
    target: int
    rate: float
    stages: int


def with_stages(chain: Chain, staged: Sequence[StagedTransition]) -> Chain:
    """The chain with these transitions added, each through a row of copies of its source state.

    The state is entered at its first stage. Every other way out of it leaves from any stage.
    """
    original, names, moves = list(range(len(chain.states))), list(chain.states), []
    for one in staged:
        name = chain.states[one.source]
        if not 1 <= one.stages <= MOST_STAGES:
            raise InputError(
                message(
                    "stages must be from 1 to {most_stages}, not {stages}.",
                    most_stages=MOST_STAGES,
                    stages=one.stages,
                )
            )
        if sum(other.source == one.source for other in staged) > 1:
            raise InputError(
                message("Only one transition from {name:quoted} can have stages.", name=name)
            )
        path = [one.source, *range(len(names), len(names) + one.stages - 1), one.target]
        original += [one.source] * (one.stages - 1)
        names += [f"{name} (stage {stage})" for stage in range(2, one.stages + 1)]
        moves += [(*step, one.rate * one.stages) for step in pairwise(path)]

    def from_every_stage(matrix: csr_array) -> csr_array:
        rows = csr_array(matrix[original]).tocoo()
        return rate_matrix(rows.row, rows.col, rows.data, len(names))

    sources, targets, rates = np.reshape(moves, (-1, 3)).T
    return Chain(
        states=tuple(names),
        rates=from_every_stage(chain.rates) + rate_matrix(sources, targets, rates, len(names)),
        initial=np.pad(chain.initial, (0, len(names) - len(chain.states))),
        up=chain.up[original],
        dangerous=chain.dangerous[original],
        capacity=None if chain.capacity is None else chain.capacity[original],
        checks=tuple(replace(it, jumps=from_every_stage(it.jumps)) for it in chain.checks),
    )
