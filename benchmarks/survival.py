"""Kill the nightly run at random moments, and watch the scheduler's memory over many runs.

    python -m benchmarks.survival [--db URL] [--kills 100] [--runs 200]

Give an empty PostgreSQL database with --db, for one of the two proofs; the default is SQLite.
"""

import argparse
import itertools
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil
import sqlalchemy as sa

from checkplan.cli.app import main
from estimation.store import Store
from estimation.store.schema import metadata
from planner.approval import approve_plan, list_plans
from planner.monitoring.runs import last_good_run, list_runs
from tests.plant import Plant

KEPT = {"runs": 5, "exports": 2}
FILE_STEPS = ("os.rename", "os.symlink", "os.rmdir")


def _nightly(config, begun, fatal_step):
    steps = itertools.count(1)

    def die_at_step(event, _):
        if event in FILE_STEPS and next(steps) == fatal_step:
            os.kill(os.getpid(), signal.SIGKILL)

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(1, 2)
    sys.addaudithook(die_at_step)
    begun.send(True)
    main(["nightly", "--config", str(config)])


class Nights:
    """Runs in real processes, each with a good and a bad new file, that may be killed."""

    def __init__(self, plant):
        # With the libraries already loaded, every kill lands in the run's own work.
        self.processes = multiprocessing.get_context("forkserver")
        loaded = ["checkplan.jobs.nightly", "psycopg", "psutil", "tests.plant"]
        self.processes.set_forkserver_preload(loaded)
        self.plant, self.added, self.kills = plant, 0, Counter()
        plant.configure(retention=KEPT)
        plant.run()

    def run(self, seconds=None, fatal_step=None):
        """Gives the seconds that it took, or None if it was killed."""
        plant, self.added = self.plant, self.added + 1
        plant.fail(f"night-{self.added}.csv", [(f"P{self.added % 20}", 5 + 7 * self.added)])
        plant.drop(f"bad-{self.added}.csv", "not a table\n")
        (before,), (ours, theirs) = plant.read(list_runs, 1), self.processes.Pipe()
        process = self.processes.Process(target=_nightly, args=(plant.config, theirs, fatal_step))
        process.start()
        assert ours.poll(120)
        started = time.monotonic()
        process.join(seconds)
        process.kill()
        process.join()
        took = time.monotonic() - started
        assert process.exitcode in (0, -signal.SIGKILL)
        plant.assert_whole()
        if process.exitcode == 0:
            return took
        (last,) = plant.read(list_runs, 1)
        self.kills["before its record" if last.id == before.id else last.status] += 1
        return None

    def finish(self):
        """One more run must leave all done. Gives the kills by what their runs had reached."""
        plant = self.plant
        assert self.run()
        assert (plant.out / "latest").resolve() == Path(plant.read(last_good_run).folder).resolve()
        assert len(plant.read(Store.tables).events) == 10 + self.added
        assert len(plant.read(Store.imports)) == 2 + self.added
        assert len(list(plant.inbox.glob("night-*.csv"))) == self.added
        assert len(list(plant.inbox.glob("refused/bad-*.csv"))) == self.added
        assert "running" not in plant.statuses()
        left = [name for name in os.listdir(plant.out) if name not in ("latest", ".last-failure")]
        assert len(left) == KEPT["exports"], left
        return self.kills


def kill_at_random(plant, kills, seed=8):
    nights, chance = Nights(plant), random.Random(seed)
    span = nights.run()
    while nights.kills.total() < kills:
        took = nights.run(chance.uniform(0, span))
        # The work grows with the backlog, and the kills must reach its end.
        span = took * 1.1 if took else span * 1.03
    return nights.finish()


def kill_at_each_step(plant):
    """Before each renaming, link or removal in turn: random moments seldom fall between them."""
    nights = Nights(plant)
    nights.finish()
    while not nights.run(fatal_step=nights.kills.total() + 1):
        nights.finish()
    return nights.kills


def watch_scheduler(plant, runs, kept=KEPT):
    """Gives, after each run, the scheduler's memory in MB, its open files and the store's rows."""
    plant.configure(retention=kept, schedule={"cron": "* * * * * *", "timezone": "UTC"})
    approved = plant.read(approve_plan, plant.run().run.plan_id)
    scheduler, samples, last = plant.start("schedule", stderr=subprocess.PIPE), [], ""
    try:
        process = psutil.Process(scheduler.pid)
        while len(samples) < runs:
            line = scheduler.stderr.readline()
            assert line and "Error" not in line, line
            if "The next run" in line and "is good" in last:
                with Store.open(plant.store) as store, store.transaction(write=False) as reading:
                    counts = [
                        sa.select(sa.func.count()).select_from(it)
                        for it in metadata.tables.values()
                    ]
                    rows = sum(map(reading.scalar, counts))
                samples.append((process.memory_info().rss / 1e6, process.num_fds(), rows))
            last = line
    finally:
        scheduler.terminate()
        scheduler.communicate()
    assert scheduler.returncode == 0
    assert approved in plant.read(list_plans)
    return samples


def prove():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--db")
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--runs", type=int, default=200)
    asked = parser.parse_args()
    if asked.db and asked.kills and asked.runs:
        parser.error("each proof needs an empty database: set --kills 0 or --runs 0")
    with tempfile.TemporaryDirectory() as scratch:

        def plant(name):
            return Plant(Path(scratch, name), asked.db or str(Path(scratch, f"{name}.db")))

        if asked.kills:
            print("Whole after every kill:", dict(kill_at_random(plant("kills"), asked.kills)))
        if asked.runs:
            samples = watch_scheduler(plant("runs"), asked.runs)
            for at in sorted({min(10, asked.runs), asked.runs // 2 or 1, asked.runs}):
                print(
                    "After run {}: {:.1f} MB, {} open files, {} rows".format(at, *samples[at - 1])
                )


if __name__ == "__main__":
    prove()
