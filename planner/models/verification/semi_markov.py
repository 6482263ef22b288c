"""Semi-Markov chains by the method of relative frequencies: visits per cycle times mean stays."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InputError
from planner.models.stochastic import accumulate_until_exit


@dataclass(frozen=True)
class Cycle:
    """Means over one cycle, by state."""

    visits: dict[str, float]
    hours: dict[str, float]

    @property
    def length(self) -> float:
        """Mean hours of a cycle."""
        return sum(self.hours.values())

    def frequency(self, *states: str) -> float:
        """Entries into these states per hour."""
        return sum(self.visits[state] for state in states) / self.length


@dataclass(frozen=True)
class SemiMarkovChain:
    """A cycle starts in the first state, and ends on leaving one of the `final` states."""

    mean_stays: dict[str, float]  # hours per visit
    transitions: dict[tuple[str, str], float]  # probability of each next state; none from `final`
    final: tuple[str, ...]

    def __post_init__(self) -> None:
        named = {state for pair in self.transitions for state in pair}.union(self.final)
        for state in sorted(named - self.mean_stays.keys()):
            raise InputError(f"The state {state!r} has no mean stay.")
        for state, stay in self.mean_stays.items():
            onward = [chance for (at, _), chance in self.transitions.items() if at == state]
            if not 0 <= stay < np.inf or min(onward, default=0) < 0:
                raise InputError(f"The state {state!r} has a negative stay or probability.")
            if not abs(sum(onward) + (state in self.final) - 1) < 1e-9:
                raise InputError(
                    f"The probabilities of leaving {state!r} must add up to 1, or to 0 if final."
                )
        ending = set(self.final)
        for _ in self.mean_stays:
            ending |= {at for (at, to), p in self.transitions.items() if p > 0 and to in ending}
        for state in sorted(self.mean_stays.keys() - ending):
            raise InputError(f"A cycle that reaches {state!r} never ends.")

    def fundamental_matrix(self) -> Floats:
        """N = (I - Q)⁻¹: visits to each state before the cycle ends, from each state.

        Formula 5 of the unreliable-checks paper, in the order of `mean_stays`.
        """
        states = list(self.mean_stays)
        within = np.array([[self.transitions.get((a, b), 0.0) for b in states] for a in states])
        exits = np.array([float(state in self.final) for state in states])
        return accumulate_until_exit(within, exits, np.eye(len(states)))

    def cycle(self) -> Cycle:
        """Visits to and time in each state, per cycle."""
        visits = dict(zip(self.mean_stays, self.fundamental_matrix()[0].tolist(), strict=True))
        return Cycle(visits, {state: visits[state] * self.mean_stays[state] for state in visits})
