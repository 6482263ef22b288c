"""Is the verdict `meets` true in plants with bad habits?

Each plant is planned from its logs, and again with its questions answered truly. The truth is a
replay of the exported tasks at the true rates, over the two years from `meets_from`. Every allowed
interval divides two years, so that time holds whole rounds of checks.

    python -m benchmarks.habits [PLANTS] [FIRST SEED]
"""

import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from checkplan.demo.habits import RESTORE_HOURS
from checkplan.demo.random_plant import POLICY, random_plant
from checkplan.reports.exports import export_plan
from estimation.units import DAY, YEAR
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.record import Scope

BAR, DAYS, ROUNDS_OF_QUESTIONS = 0.1, 730, 3


def plan_for(plant, policy):
    return make_plan(plant.tables, policy_from_table(policy), Scope(plant.start, plant.end)).record


def answer_truly(policy, question, plant):
    """Where some assets are untested and others unlogged, the cautious answer is given."""
    habits = {group.name: group.habits for group in plant.equipment}
    if question.kind == "common_cause" and question.subject:
        policy["functions"][question.subject]["common_cause"] = habits["Switch"].common_cause
        return
    for name in question.groups:
        own, rules = habits[name.split(",")[0]], policy["groups"].setdefault(name, {})
        if question.kind == "common_cause":
            rules["common_cause"] = own.common_cause
        elif question.kind == "planned_bypass":
            rules["planned_is_bypass"] = True
        elif question.kind == "unchecked_assets" and not own.untested_share:
            rules["unlogged"] = ["checks"]
        else:
            policy["confirm"].append({"question": question.kind, "groups": [name]})


class Replay:
    """Each tag's chance of being down on each day, from the tasks as the crew gets them."""

    def __init__(self, plant, plan):
        with tempfile.TemporaryDirectory() as folder:
            export_plan(plan, folder, "csv")
            tasks = pd.read_csv(Path(folder) / "tasks.csv", parse_dates=["due"])
        tasks = tasks[tasks.fits]
        hours = (tasks.due - plant.start) / pd.Timedelta(hours=1)
        self.checks = {tag: np.sort(own) for tag, own in hours.groupby(tasks.asset)}
        self.plant, self.groups = plant, {group.tag: group for group in plant.equipment}

    def unchecked(self, tag, first_day):
        hours = (first_day - self.plant.start.date()).days * DAY + DAY * (np.arange(DAYS) + 0.5)
        checked = np.append(self.plant.last_sound[tag], self.checks.get(tag, []))
        return hours - checked[np.searchsorted(checked, hours) - 1] + RESTORE_HOURS

    def down(self, tags, first_day):
        """By day: that one tag is down, or both tags of a pair."""
        group = self.groups[tags[0].split("-")[0]]
        hazard = group.hidden_rate * np.array([self.unchecked(tag, first_day) for tag in tags])
        common = group.habits.common_cause * (len(tags) > 1)
        sound = np.exp(-(1 - common) * hazard) * (1 - group.habits.bypass_hours / YEAR)
        return 1 - np.exp(-common * hazard.min(axis=0)) * (1 - (1 - sound).prod(axis=0))

    def group_meets(self, group, one, first_day):
        """Each set of its assets that share an interval must; a function's tags answer to that."""
        size, in_functions = 2 if group.name == "Transmitter" else 1, one.tag_intervals
        own = {it.asset: it.interval_hours for it in one.own_intervals}
        means = {}
        for first in range(1, group.assets + 1, size):
            tags = [f"{group.tag}-{first + channel}" for channel in range(size)]
            if not any(it.asset in tags for it in in_functions):
                means.setdefault(own.get(tags[0]), []).append(self.down(tags, first_day).mean())
        return all(np.mean(alike) <= one.target for alike in means.values())

    def function_meets(self, function, first_day):
        switches, valve = (self.down(tags, first_day) for tags in (["LS-1", "LS-2"], ["XV-1"]))
        return (1 - (1 - switches) * (1 - valve)).mean() <= function.target


def judged(plant, plan):
    """For each group and the function: which it is, and its verdict or else `wrongly meets`."""
    replay, by_name = Replay(plant, plan), {one.group: one for one in plan.recommendations}
    for group in plant.equipment:
        verdict, one = plan.verdicts[group.name], by_name[group.name]
        is_wrong = verdict.meets_from and not replay.group_meets(group, one, verdict.meets_from)
        yield "groups", "wrongly meets" if is_wrong else verdict.kind
    verdict = plan.function_verdicts["Trip"]
    is_wrong = verdict.meets_from and not replay.function_meets(
        plan.functions[0], verdict.meets_from
    )
    yield "functions", "wrongly meets" if is_wrong else verdict.kind


def count_verdicts(seeds):
    """By whether the questions are answered, by groups or functions, and by verdict."""
    counts = Counter()
    for seed in seeds:
        plant, policy = (
            random_plant(seed),
            tomllib.loads(POLICY) | {"horizon": "4 years", "confirm": []},
        )
        plan = plan_for(plant, policy)
        counts.update(("as logged", *outcome) for outcome in judged(plant, plan))
        for _ in range(ROUNDS_OF_QUESTIONS):
            for question in plan.questions:
                answer_truly(policy, question, plant)
            plan = plan_for(plant, policy) if plan.questions else plan
        counts.update(("answered", *outcome) for outcome in judged(plant, plan))
    return counts


def main(plants=200, first_seed=0):
    counts, worst = count_verdicts(range(first_seed, first_seed + plants)), 0
    print(
        "| questions | of | `meets` | wrongly, of all | wrongly, of `meets` "
        "| `provisional` | `misses` | `unknown` |"
    )
    print("| --- | --- |" + " ---: |" * 6)
    for stage in ("as logged", "answered"):
        for what, total in (("groups", 3 * plants), ("functions", plants)):
            wrong = counts[stage, what, "wrongly meets"]
            meets = wrong + counts[stage, what, "meets"]
            others = [
                counts[stage, what, it] / total for it in ("provisional", "misses", "unknown")
            ]
            shares = [meets / total, wrong / total, wrong / max(meets, 1), *others]
            print(f"| {stage} | {what} | {' | '.join(f'{share:.1%}' for share in shares)} |")
            worst = max(worst, wrong / total)
    print(f"\n{plants:,} plants.")
    return int(worst > BAR)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
