"""Steady states of sparse chains, without subtraction.

States are folded away exactly while that keeps the matrix sparse, which solves chains that are
long or flat. A chain of many independent parts fills in, and is solved by aggregation instead.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from estimation.arrays import Flags, Floats, Indices
from estimation.errors import CheckplanError
from estimation.messages import message
from planner.models.markov.chain import closed_classes, rate_matrix, reachable
from planner.models.stochastic import stationary

_ALWAYS_DENSE = 300
_MOST_DENSE = 4200
_MOST_ENTRIES = 3_000_000
_SMALLEST = 1e-300
_TOLERANCE = 1e-12
_MOST_CYCLES = 400
_SWEEPS = 8
_UNSETTLED = (
    "The steady state of this large chain did not settle to 9 digits. "
    "Lump identical units, or solve independent parts apart."
)


def limit_distribution(rates: csr_array, start: Floats) -> Floats:
    """The long-run share of time in each state, for any chain: each closed class by its chance."""
    classes = closed_classes(rates, reachable(rates, start > 0))
    arrivals = np.ones(start.size)
    if len(classes) > 1:
        closed = np.isin(np.arange(start.size), np.concatenate(classes))
        arrivals = start + hours_until_exit(rates, closed, start) @ rates
    shares = np.zeros(start.size)
    for members in classes:
        within = steady_state(rates[members][:, members]) if members.size > 1 else 1.0
        shares[members] = arrivals[members].sum() * within
    if not np.isfinite(shares).all():
        raise CheckplanError(message("The chain takes more than 1e300 hours to settle."))
    return shares / float(shares.sum())


def hours_until_exit(rates: csr_array, exits: Flags, start: Floats) -> Floats:
    """Expected time in each state before one of `exits` is entered, which must be certain.

    Sending every exit back to the start makes a chain whose steady state holds the answer.
    """
    hours, outside = np.zeros(start.size), start * ~exits
    if not outside.any():
        return hours
    moving = csr_array(diags_array((~exits).astype(float)) @ rates)
    inner = np.flatnonzero(reachable(moving, outside > 0) & ~exits)
    place = np.zeros(start.size, dtype=int)
    place[inner] = np.arange(1, inner.size + 1)
    moves = rates[inner].tocoo()
    renewed = rate_matrix(
        np.append(moves.row + 1, np.zeros(inner.size)),
        np.append(place[moves.col], place[inner]),
        np.append(moves.data, outside[inner]),
        inner.size + 1,
    )
    shares = steady_state(renewed)
    hours[inner] = shares[1:] / shares[0] if shares[0] > 1e3 * _SMALLEST else np.inf
    return hours


def steady_state(rates: csr_array) -> Floats:
    """State probabilities of a chain in which every state leads to every other."""
    folded = _by_folding(rates)
    return _by_aggregation(rates) if folded is None else folded


def _by_folding(rates: csr_array) -> Floats | None:
    """Grassmann-Taksar-Heyman elimination, many unconnected states at a time; None if it fills."""
    random = np.random.default_rng(0)
    folds = []
    while (size := rates.shape[0]) > _ALWAYS_DENSE:
        leaving = rates.sum(axis=1)
        fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=size).astype(float)
        cheap = (leaving > 1e-150) & (fill <= 4 * np.quantile(fill, 0.25))
        cost = np.where(cheap, fill + random.random(size), np.inf)
        sources, targets = rates.tocoo().coords
        gone = cheap.copy()
        gone[np.where(cost[sources] > cost[targets], sources, targets)] = False
        crowded = rates.nnz + fill[gone].sum() > _MOST_ENTRIES
        if size <= _MOST_DENSE and (crowded or gone.sum() < size / 50):
            break
        if crowded or gone.sum() < size / 400:
            return None
        kept = rates[~gone]
        stays = csr_array(kept[:, gone] @ diags_array(1 / leaving[gone]))
        joined = (kept[:, ~gone] + stays @ rates[gone][:, ~gone]).tocoo()
        rates = rate_matrix(joined.row, joined.col, joined.data, joined.shape[0])
        folds.append((gone, stays))
    if len(closed_classes(rates, np.ones(size, dtype=bool))) > 1:
        raise CheckplanError(
            message("Parts of the chain are linked by rates too small to compute with.")
        )
    shares = stationary(rates.toarray())
    for gone, stays in reversed(folds):
        wider = np.empty(gone.size)
        wider[~gone], wider[gone] = shares, shares @ stays
        shares = wider / wider.sum()
    return shares


def _by_aggregation(rates: csr_array) -> Floats:
    """Multilevel aggregation: fast moves settle by iteration, slow ones on a coarser chain."""
    size = rates.shape[0]
    grouping: list[Indices] = []
    shares = np.full(size, 1 / size)
    for _ in range(2):
        # The first groupings rest on poor weights, and are thrown away.
        shares = _improved(rates, shares, [], 0)
    first = _iterated(rates, shares, grouping)
    # A stalled iteration looks settled too, but does not find its way back after a nudge.
    nudge = np.random.default_rng(0).uniform(1 - 1e-5, 1 + 1e-5, size)
    second = _iterated(rates, first * nudge, grouping)
    if not _alike(first, second, 1e-10):
        raise CheckplanError(_UNSETTLED)
    return second


def _iterated(rates: csr_array, shares: Floats, groupings: list[Indices]) -> Floats:
    for _ in range(_MOST_CYCLES):
        before, shares = shares, _improved(rates, shares, groupings, 0)
        if _alike(before, shares, _TOLERANCE):
            return shares
    raise CheckplanError(_UNSETTLED)


def _alike(first: Floats, second: Floats, tolerance: float) -> bool:
    return bool(np.allclose(first, second, rtol=tolerance, atol=1e3 * _SMALLEST))


def _improved(rates: csr_array, shares: Floats, groupings: list[Indices], level: int) -> Floats:
    if shares.size <= _ALWAYS_DENSE:
        return np.maximum(stationary(rates.toarray()), _SMALLEST)
    if level == len(groupings):
        groupings.append(_paired(rates))
    group = groupings[level]
    shares = _relaxed(rates, shares)
    totals = np.bincount(group, shares).astype(float)
    within = shares / totals[group]
    moves = rates.tocoo()
    flows = np.maximum(within[moves.row] * moves.data, _SMALLEST)
    coarse = rate_matrix(group[moves.row], group[moves.col], flows, totals.size)
    return _relaxed(rates, within * _improved(coarse, totals, groupings, level + 1)[group])


def _relaxed(rates: csr_array, shares: Floats) -> Floats:
    entering, leaving = rates.T, rates.sum(axis=1)
    for _ in range(_SWEEPS):
        shares = 0.15 * shares + 0.85 * (entering @ shares) / leaving
        shares = np.maximum(shares / shares.sum(), _SMALLEST)
    return shares


def _paired(rates: csr_array) -> Indices:
    """Group each state with the neighbour that it is most strongly linked to."""
    strength = csr_array(rates + rates.T)
    strength.sort_indices()
    size = strength.shape[0]
    rows = np.repeat(np.arange(size), np.diff(strength.indptr))

    def strongest(values: Floats) -> Indices:
        top = np.maximum.reduceat(values, strength.indptr[:-1])
        places = np.where(values == top[rows], np.arange(values.size), values.size)
        return np.where(
            top > 0, strength.indices[np.minimum.reduceat(places, strength.indptr[:-1])], -1
        )

    own = np.arange(size)
    leader = np.full(size, -1)
    strong = strength.data >= np.maximum.reduceat(strength.data, strength.indptr[:-1])[rows] / 4
    for _ in range(6):
        free = leader < 0
        wanted = strongest(strength.data * (strong & free[rows] & free[strength.indices]))
        mutual = (wanted >= 0) & (wanted[wanted] == own)
        leader[mutual] = np.minimum(own, wanted)[mutual]
    nearest = strongest(strength.data)
    joined = np.where(leader[nearest] >= 0, leader[nearest], nearest)
    return np.unique(np.where(leader >= 0, leader, joined), return_inverse=True)[1]
