"""A homogeneous Markov chain with up and down states, and the shape of its graph."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components, dijkstra

from estimation.arrays import Flags, Floats, Indices
from estimation.errors import InputError
from estimation.messages import message


@dataclass(frozen=True, eq=False)
class PeriodicCheck:
    """An instant change of state at `first`, and then every `interval` hours."""

    interval: float
    jumps: csr_array  # probabilities; whatever a row lacks of 1 stays where it is
    first: float | None = None  # by default one interval

    @property
    def begins(self) -> float:
        """A check at time 0 is made an instant after the start."""
        return self.interval if self.first is None else max(self.first, 1e-9 * self.interval)

    @property
    def phase(self) -> float:
        """Where in each interval it falls: above 0, and at most the interval."""
        return self.begins - self.interval * max(
            math.ceil(self.begins / self.interval - 1e-12) - 1, 0
        )


@dataclass(frozen=True, eq=False)
class Chain:
    """States, rates per hour between them, and what each state means."""

    states: tuple[str, ...]
    rates: csr_array  # nothing on the diagonal
    initial: Floats  # probabilities at time 0
    up: Flags
    dangerous: Flags  # the down states that are not safe (clause 9.4)
    capacity: Floats | None = None  # share of full production
    checks: tuple[PeriodicCheck, ...] = ()

    def __post_init__(self) -> None:
        if not np.all((self.rates.data >= 0) & (self.rates.data < np.inf)):
            raise InputError(message("Rates must be finite and not negative."))
        if self.rates.diagonal().any():
            raise InputError(message("A transition must lead to another state."))
        if not (self.initial.min() >= 0 and abs(self.initial.sum() - 1) < 1e-9):
            raise InputError(message("The initial probabilities must add up to 1."))
        for state in np.flatnonzero(self.up & self.dangerous):
            raise InputError(
                message(
                    "The state {state:quoted} cannot be both up and dangerous.",
                    state=self.states[state],
                )
            )
        for check in self.checks:
            if not (0 < check.interval < math.inf and 0 <= (check.first or 0) < math.inf):
                raise InputError(
                    message("A check's interval must be above 0, and its first time not below.")
                )
            for state in np.flatnonzero(check.jumps.sum(axis=1) > 1 + 1e-12):
                raise InputError(
                    message(
                        "A check's jumps from {state:quoted} add up to over 1.",
                        state=self.states[state],
                    )
                )

    @property
    def links(self) -> csr_array:
        """Positive wherever a transition or a check leads from one state to another."""
        return sum((check.jumps for check in self.checks), self.rates)

    def rates_into(self, states: Flags) -> Floats:
        """From each state outside the set, the rate of entering it."""
        entering: Floats = self.rates @ states.astype(float)
        return entering * ~states

    def stopped_at(self, states: Flags) -> "Chain":
        """The same chain with these states made absorbing (clause 9.2)."""
        keep = diags_array((~states).astype(float))
        checks = tuple(replace(check, jumps=csr_array(keep @ check.jumps)) for check in self.checks)
        return replace(self, rates=csr_array(keep @ self.rates), checks=checks)


def rate_matrix(sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, size: int) -> csr_array:
    """A sparse matrix in which parallel transitions are added, and loops and zeros dropped."""
    rows, columns = np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32)
    values = np.asarray(rates, dtype=float)
    real = (rows != columns) & (values != 0)
    return csr_array((values[real], (rows[real], columns[real])), shape=(size, size))


def steps_from(links: csr_array, starts: Flags) -> Floats:
    """The fewest transitions from any of `starts` to each state; infinite if there is no way."""
    if not starts.any():
        return np.full(starts.size, np.inf)
    return dijkstra(links > 0, indices=np.flatnonzero(starts), unweighted=True, min_only=True)


def reachable(links: csr_array, starts: Flags) -> Flags:
    """The `starts`, and the states that they can lead to."""
    return np.isfinite(steps_from(links, starts))


def closed_classes(links: csr_array, among: Flags) -> list[Indices]:
    """The sets of states that lead to each other and to no other, within `among`."""
    _, labels = connected_components(links > 0, connection="strong")
    sources, targets = links.nonzero()
    leaky = labels[sources[labels[sources] != labels[targets]]]
    members = np.flatnonzero(among & ~np.isin(labels, leaky))
    members = members[np.argsort(labels[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(labels[members])) + 1)
