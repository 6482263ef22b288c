"""A state diagram as one part of a structure (GOST R IEC 61165, clause 7)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from planner.models.markov.chain import Chain
from planner.models.markov.long_run import long_run, settled_state
from planner.models.markov.motion import Motion


@dataclass(frozen=True, eq=False)
class DiagramPart:
    """It is down in the diagram's dangerous states, independently of all other parts."""

    chain: Chain

    @property
    def intervals(self) -> list[float]:
        return [check.interval for check in self.chain.checks]

    @cached_property
    def failure_rate(self) -> float:
        """Its failures per hour that it is not down, in the long run."""
        steady = long_run(self.chain)
        return steady.pfh / (1 - steady.pfd) if steady.pfd < 1 else 0.0

    @property
    def fastest_rate(self) -> float:
        return float(self.chain.rates.sum(axis=1).max())

    def checks_until(self, hours: float) -> Floats:
        """The moments at which it may jump."""
        return np.concatenate(
            [[], *(np.arange(it.phase, hours, it.interval) for it in self.chain.checks)]
        )

    def chance_down(self, hours: Floats, in_long_run: bool) -> Floats:
        """At these moments after it was new, or of the period of its checks in the long run."""
        motion, chances = Motion(self.chain), np.zeros(len(hours))
        now = settled_state(motion) if in_long_run else self.chain.initial
        if in_long_run and not self.chain.checks:
            return chances + float(now[self.chain.dangerous].sum())
        origin = time = motion.settles_at if in_long_run else 0.0
        for row in np.argsort(hours):
            now = motion.advance(now, time, origin + hours[row] - time).end
            time = origin + hours[row]
            chances[row] = now[self.chain.dangerous].sum()
        return chances
