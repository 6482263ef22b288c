"""Kill the nightly run at random moments, and watch the scheduler's memory over many runs.

    python -m benchmarks.survival [--db URL] [--kills 100] [--runs 200]

Give an empty PostgreSQL database with --db, for one of the two proofs; the default is SQLite.
"""

import argparse
import multiprocessing
import os
import random
import signal
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil
import sqlalchemy as sa

from estimation.store import Store
from estimation.store.schema import metadata
from planner.cli.app import main
from planner.saved import approve_plan, last_good_run, list_plans, list_runs
from tests.plant import Plant

KEPT = {"runs": 5, "exports": 2}


def _nightly(config, begun):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(1, 2)
    begun.send(True)
    main(["nightly", "--config", str(config)])


def kill_at_random(plant, kills, seed=8):
    """Each run has new files to import. Gives the number of kills by what the run had reached."""
    # With the libraries already loaded, every kill lands in the run's own work.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["planner.jobs.nightly", "psycopg", "benchmarks.survival"])
    plant.configure(retention=KEPT)
    chance, reached, added = random.Random(seed), Counter(), 0

    def run(seconds=None):
        nonlocal added
        added += 1
        plant.fail(f"night-{added}.csv", [(f"P{added % 20}", 5 + 7 * added)])
        plant.drop(f"bad-{added}.csv", "not a table\n")
        ours, theirs = processes.Pipe()
        process = processes.Process(target=_nightly, args=(plant.config, theirs))
        process.start()
        assert ours.poll(120)
        started = time.monotonic()
        process.join(seconds)
        process.kill()
        process.join()
        assert process.exitcode in (0, -signal.SIGKILL)
        return process.exitcode, time.monotonic() - started

    run()
    span = run()[1]
    while reached.total() < kills:
        before = plant.read(list_runs, 1)[0]
        status, took = run(chance.uniform(0, span))
        last = plant.read(list_runs, 1)[0]
        if status:
            reached["before its record" if last.id == before.id else last.status] += 1
        # The work grows with the backlog, and the kills must reach its end.
        span = span * 1.03 if status else took * 1.1
        plant.assert_whole()

    assert run()[0] == 0
    plant.assert_whole()
    good = plant.read(last_good_run)
    assert (plant.out / "latest").resolve() == Path(good.folder).resolve()
    assert len(plant.read(Store.tables).events) == 10 + added
    assert len(plant.read(Store.imports)) == 2 + added
    assert len(list(plant.inbox.glob("night-*.csv"))) == added
    assert len(list(plant.inbox.glob("refused/bad-*.csv"))) == added
    assert "running" not in plant.statuses()
    left = [name for name in os.listdir(plant.out) if name not in ("latest", ".last-failure")]
    assert len(left) == KEPT["exports"], left
    return reached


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
