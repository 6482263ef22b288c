"""The commands on a large made-up fleet, beside pandas and the databases' own loaders."""

import os
import shutil
import sys
import uuid
from contextlib import contextmanager
from datetime import datetime

import pandas as pd
import psycopg

from benchmarks.timing import CHECKPLAN, Row, best_process, best_time, run_process, shown
from checkplan.demo.log_files import write_made_up_logs
from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet
from estimation.units import YEAR

POSTGRES = os.environ.get("CHECKPLAN_TEST_POSTGRES", "postgresql://postgres@127.0.0.1/postgres")
TABLES = ("assets", "events", "checks")
HIDDEN_RATE, QUIET_RATE = 0.3 / YEAR, 0.05 / YEAR
POLICY = (
    'target = 0.05\nmiss = 0.1\nallowed_intervals = ["1 month", "3 months", "6 months", "1 year"]\n'
)


def write_fleet(folder, groups):
    """Groups of 100 assets, each with about ten events and ten checks in ten years."""
    fleet = [
        MadeUpGroup(
            f"Group {n}",
            100,
            0.715 * YEAR,
            HIDDEN_RATE,
            evident_rate=0.835 / YEAR,
            demand_rate=0.5 / YEAR,
            miss=0.1,
            check_time=1,
            oldest=5 * YEAR,
            tag=f"G{n}",
            sites=("North", "South"),
            modes=("leak", "stuck"),
        )
        for n in range(int(groups))
    ]
    write_made_up_logs(simulate_fleet(fleet, datetime(2015, 1, 1), 10 * YEAR, 1).tables, folder)
    (folder / "policy.toml").write_text(POLICY)


def write_quiet_fleet(folder, groups):
    """The usual plant: ten yearly checks for each asset, and few failures."""
    fleet = [
        MadeUpGroup(
            f"Group {n}", 100, YEAR, QUIET_RATE, miss=0.1, tag=f"G{n}", sites=("North", "South")
        )
        for n in range(int(groups))
    ]
    write_made_up_logs(simulate_fleet(fleet, datetime(2015, 1, 1), 10.1 * YEAR, 1).tables, folder)
    (folder / "policy.toml").write_text(POLICY.replace("0.05", "0.02"))


def made(folder, groups, write=write_fleet):
    # In a process of its own: a child's peak memory counts from its parent's.
    code = (
        "from benchmarks.fleet import *; from pathlib import Path; "
        f"{write.__name__}(Path({str(folder)!r}), {groups})"
    )
    run_process(sys.executable, "-c", code)
    return [folder / f"{table}.csv" for table in TABLES]


def read_with_pandas(files):
    def rows(file):
        header = pd.read_csv(file, skiprows=1, nrows=0)
        dates = [name for name in header if name.endswith(("_at", "_service"))]
        return len(pd.read_csv(file, skiprows=1, parse_dates=dates, low_memory=False))

    return [rows(file) for file in files]


def timed_run(files, repeats, rate=HIDDEN_RATE):
    folder = files[0].parent
    flags = ("--policy", folder / "policy.toml", "--out", folder / "plan", "--format", "csv")
    usage = best_process(repeats, CHECKPLAN, "run", *files, *flags)
    found = pd.read_csv(folder / "plan" / "intervals.csv").hidden_rate.median()
    assert abs(found / rate - 1) < 0.1, "the plan does not recover the simulated rate"
    return usage


def sqlite_load(files):
    database = files[0].with_name("bulk.db")
    database.unlink(missing_ok=True)
    steps = [f".import --csv --skip 1 {file} {file.stem}" for file in files]
    return run_process("sqlite3", database, *steps).seconds


@contextmanager
def new_database():
    name = f"checkplan_bench_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{POSTGRES.rsplit('/', 1)[0]}/{name}"
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def postgres_load(files):
    """COPY into typed tables with no key and no index."""
    with new_database() as url, psycopg.connect(url) as connection:

        def load():
            for file in files:
                with file.open("rb") as source:
                    source.readline()
                    names = source.readline().decode().strip().split(",")
                    kinds = [
                        "timestamp"
                        if n.endswith(("_at", "_service"))
                        else "float8"
                        if n.endswith("_h")
                        else "text"
                        for n in names
                    ]
                    columns = ", ".join(
                        f'"{name}" {kind}' for name, kind in zip(names, kinds, strict=True)
                    )
                    connection.execute(f"CREATE TABLE {file.stem} ({columns})")
                    with connection.cursor().copy(
                        f"COPY {file.stem} FROM STDIN (FORMAT csv)"
                    ) as copy:
                        while block := source.read(1 << 20):
                            copy.write(block)
            connection.commit()

        return best_time(load, 1)[0]


def import_row(database, seconds, loader, bulk):
    return Row(
        f"`import` into {database}",
        shown(seconds),
        f"{loader} {shown(bulk)}",
        f"{seconds / bulk:.1f}×",
        "3×",
        seconds <= 3 * bulk,
    )


def in_turn(*works):
    """The best of three for each, taken in turn so that a slow spell of the machine hits all."""
    return [
        min(times) for times in zip(*([work(n) for work in works] for n in range(3)), strict=True)
    ]


def timed_nightly(folder, night):
    """A run that finds 1,000 new checks in the inbox."""
    (folder / "inbox").mkdir(exist_ok=True)
    (folder / "checkplan.toml").write_text(
        'store = "0.db"\npolicy = "policy.toml"\nformats = ["csv"]\nsettle = 0\n'
    )
    rows = "".join(f"G{n}-001,2024-12-{26 + night} 08:00:00,pass\n" for n in range(1000))
    (folder / "inbox" / f"{night}.csv").write_text(f"asset,checked_at,result\n{rows}")
    return run_process(CHECKPLAN, "nightly", cwd=folder).seconds


def store_rows(files):
    folder = files[0].parent

    def into_sqlite(turn):
        return run_process(CHECKPLAN, "import", *files, "--db", folder / f"{turn}.db").seconds

    def into_postgres(_):
        with new_database() as url:
            return run_process(CHECKPLAN, "import", *files, "--db", url).seconds

    if shutil.which("sqlite3"):
        ours, bulk = in_turn(into_sqlite, lambda _: sqlite_load(files))
        yield import_row("SQLite", ours, "`.import`", bulk)
    else:
        print("The sqlite3 shell is not installed, so SQLite is not compared.", file=sys.stderr)
        into_sqlite(0)
    try:
        ours, bulk = in_turn(into_postgres, lambda _: postgres_load(files))
        yield import_row("PostgreSQL", ours, "`COPY`", bulk)
    except psycopg.OperationalError:
        print("PostgreSQL is not running, so its import is not measured.", file=sys.stderr)
    ours, run = in_turn(
        lambda night: timed_nightly(folder, night), lambda _: timed_run(files, 1).seconds
    )
    yield Row(
        "`nightly`, 1,000 new records",
        shown(ours),
        f"`run` {shown(run)}",
        f"{ours / run:.2f}×",
        "1×",
        ours <= run,
    )


def beside_pandas(work, usage, reading, bar):
    return Row(
        work,
        f"{shown(usage.seconds)}, {usage.gigabytes:.2f} GB",
        f"`pandas.read_csv` {shown(reading)}",
        f"{usage.seconds / reading:.1f}×",
        f"{bar}×",
        usage.seconds <= bar * reading,
    )


def fastest(usages):
    return min(usages, key=lambda usage: usage.seconds)


def quiet_rows(scratch):
    files = made(scratch / "quiet", 1000, write_quiet_fleet)
    policy, out = (files[0].with_name(name) for name in ("policy.toml", "plan"))
    rows = read_with_pandas(files)
    readings, runs, every_format, estimates = zip(
        *(
            # In turn, so that a slow spell of the machine hits all.
            (
                best_time(lambda: read_with_pandas(files), 2)[0],
                timed_run(files, 1, QUIET_RATE),
                run_process(CHECKPLAN, "run", *files, "--policy", policy, "--out", out),
                run_process(CHECKPLAN, "estimate", *files),
            )
            for _ in range(3)
        ),
        strict=True,
    )
    reading, run = min(readings), fastest(runs)
    work = f"`run --out --format csv`: {rows[0]:,} assets, {rows[1]:,} events, {rows[2]:,} checks"
    yield beside_pandas(work, run, reading, 6)
    yield beside_pandas("`run --out`, every format", fastest(every_format), reading, 25)
    yield beside_pandas("`estimate`", fastest(estimates), reading, 10)
    large = timed_run(made(scratch / "large", 10_000, write_quiet_fleet), 1, QUIET_RATE)
    shutil.rmtree(scratch / "large")
    growth = large.seconds / run.seconds
    yield Row(
        "`run --out --format csv` at ten times the size",
        f"{shown(large.seconds)}, {large.gigabytes:.2f} GB",
        "the first such row",
        f"{growth:.1f}×",
        "11×",
        growth <= 11,
    )


def fleet_rows(scratch):
    files = made(scratch / "fleet", 1000)
    reading, rows = best_time(lambda: read_with_pandas(files), 3)
    work = f"`run --out --format csv`: {rows[0]:,} assets, {rows[1]:,} events, {rows[2]:,} checks"
    yield beside_pandas(work, timed_run(files, 2), reading, 6)
    yield from store_rows(files)
