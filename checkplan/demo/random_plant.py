"""A made-up plant whose rates and bad habits are drawn at random, with its policy."""

from datetime import datetime

import numpy as np

from checkplan.demo.habits import Equipment, HabitPlant, Habits, simulate_habits
from estimation.units import MONTH, YEAR

START, YEARS = datetime(2015, 1, 1), 10
HABIT_CHANCE = 0.35  # that a group has any one of the habits
POLICY = """\
# The policy of a made-up plant. It says nothing of the plant's habits.
target = 0.02
allowed_intervals = ["1 month", "2 months", "3 months", "6 months", "1 year", "2 years"]

[groups.Transmitter]
voting = "1oo2"
target = 2e-3

[functions.Trip]
structure = "all(1oo2(LS-1, LS-2), XV-1)"
target = 0.02
"""


def random_plant(seed: int) -> HabitPlant:
    random = np.random.default_rng([seed, 1])
    kinds = (("Valve", "XV", False), ("Transmitter", "PT", True), ("Switch", "LS", True))
    equipment = [
        Equipment(
            name,
            tag,
            assets=int(random.choice([20, 40, 80])),
            hidden_rate=0.02 / YEAR * random.lognormal(0, 0.6),
            interval=float(random.choice([6 * MONTH, YEAR])),
            pairs=pairs,
            habits=_random_habits(random, pairs),
        )
        for name, tag, pairs in kinds
    ]
    return simulate_habits(equipment, START, YEARS * YEAR, seed)


def _random_habits(random: np.random.Generator, pairs: bool) -> Habits:
    def sometimes(least: float, most: float) -> float:
        return random.uniform(least, most) * (random.random() < HABIT_CHANCE)

    return Habits(
        untested_share=sometimes(0.1, 0.7),
        lateness=sometimes(0.1, 0.6),
        skip_chance=sometimes(0.1, 0.4),
        other_interval_share=sometimes(0.1, 0.4),
        other_interval=float(random.choice([3 * MONTH, 2 * YEAR])),
        bypass_hours=sometimes(10, 100),
        bypass_kind=str(random.choice(["bypass", "planned"])),
        common_cause=sometimes(0.05, 0.4) * pairs,
        unlogged_share=min(sometimes(0.2, 1.5), 1.0),
        replaced_share=sometimes(0.3, 1.0),
    )
