"""Write `records/` from a checkout of the first release. From the root of this repository:

    git worktree add ../released 9449424
    python -m tests.release.record ../released

Do this only to hold more of that release, never to make a failing test pass. Nightly runs take
the day on which they are made, so their part of the records differs each time.
"""

import contextlib
import dataclasses
import hashlib
import io
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.release import names, plant
from tests.release.dump import DUMP, RECORDS, dump_store, load_store

RELEASE = "9449424"
WINDOW = names.WINDOW
PLANS = (1, 2, 3)  # 4 repeats 3


def checkplan(command):
    """What the released command prints."""
    from planner.cli.app import main

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main(shlex.split(command))
        except SystemExit as stop:
            assert not stop.code, command
    return printed.getvalue()


def printed_json(command):
    return json.loads(checkplan(f"{command} --json"))


def write_store(folder):
    """Imports 1 to 7, of which 4 is undone; plan 1, approved; plan 2; two runs, with plans 3, 4."""
    plant.write_plant(folder)
    for files in (
        "register.csv checks.csv",
        "orders.csv",
        "orders-corrected.csv",
        "orders-wrong.csv",
        "states.csv",
        "states-later.csv moved.csv",
    ):
        checkplan(f"import {files} --timezone Europe/Berlin")
    checkplan("undo 4")
    checkplan("policy load policy.toml")
    checkplan(f"plan {WINDOW} --label 'Yearly review'")
    checkplan("plans approve 1 --by 'Reliability office'")
    checkplan(f"plan {WINDOW} --confidence 0.95 --start 2026-02-02 --label Stricter")
    plant.write_files(folder / "inbox", plant.INBOX)
    checkplan("nightly")
    (folder / "inbox" / "notes.csv").write_text("nothing,to\nread,here\n")
    checkplan("nightly")
    DUMP.write_text(dump_store("checkplan.db").replace(str(folder), "."), encoding="utf-8")


@contextlib.contextmanager
def beside_the_store():
    """In a new folder, with the plant's files and the store as the tests load it."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        plant.write_plant(Path(folder))
        load_store(f"sqlite:///{folder}/checkplan.db")
        yield


def record_contents():
    """What the release reads from the store."""
    with beside_the_store():
        checkplan(f"export-data --out {shlex.quote(str(RECORDS / 'in-force'))}")
        listings = ("imports", "policy show", "plans list", "runs", "runs show 1", "runs show 2")
        printed = {command: printed_json(command) for command in listings}
        printed["open alerts"] = printed_json("status")["open_alerts"]
        write("printed.json", printed)
        for number in PLANS:
            shown = printed_json(f"plans show {number}")
            groups = {group["group"]: group["recommendation"] for group in shown["groups"]}
            kept = {key: shown[key] for key in ("window", "functions", "tasks")}
            write(f"plan-{number}.json", {"recommendations": groups} | kept)
        for number in (6, 3):
            checkplan(f"undo {number}")
        checkplan(f"export-data --out {shlex.quote(str(RECORDS / 'without-imports-3-and-6'))}")


def record_outputs():
    outputs = {}
    for command in names.JSON_COMMANDS:
        with beside_the_store():
            keys = sorted(names.json_keys(printed_json(command)))
            outputs[command] = {"keys": keys, "files": names.written_files(Path("out"))}
    write("outputs.json", outputs)


def record_names(checkout):
    from planner.cli.app import build_app
    from planner.jobs.settings import Settings
    from streamlit.testing.v1 import AppTest
    from streamlit.testing.v1.util import patch_config_options

    import checkplan as package
    from dashboard.frame import PAGES
    from dashboard.server import APP
    from estimation.ingest.options import FIELDS, Mapping
    from planner.calculator import read_question
    from planner.policy import Policy

    with beside_the_store(), patch_config_options({"server.address": "127.0.0.1"}):
        page = AppTest.from_file(str(APP), default_timeout=120).run()
    migrations = sorted((checkout / "alembic" / "versions").glob("*.py"))
    write(
        "names.json",
        {
            "commands": names.commands(build_app()),
            "python": names.python_names(package),
            "interval keywords": names.arguments_of(read_question),
            "policy": names.settings_keys(Policy),
            "nightly": names.settings_keys(Settings),
            "mapping": [field.name for field in dataclasses.fields(Mapping)],
            "mapped fields": list(FIELDS),
            "environment": names.environment_variables(checkout),
            "pages": list(PAGES),
            "query parameters": names.bound_widgets(page),
            "migrations": {
                path.name: hashlib.sha256(path.read_text().encode()).hexdigest()
                for path in migrations
            },
        },
    )


def write(name, document):
    (RECORDS / name).write_text(compact(document) + "\n", encoding="utf-8")


def compact(value, depth=0):
    """JSON with a line for each entry of its first two levels."""
    if depth == 2 or not value or not isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, dict):
        ends = "{}"
        lines = [f"{compact(key)}: {compact(it, depth + 1)}" for key, it in value.items()]
    else:
        ends, lines = "[]", [compact(item, depth + 1) for item in value]
    indent = "\n" + " " * depth
    return ends[0] + ",".join(f"{indent} {line}" for line in lines) + indent + ends[1]


def main(checkout):
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
    if not commit.startswith(RELEASE):
        sys.exit(f"{checkout} is not at commit {RELEASE}.")
    sys.path.insert(0, str(checkout))
    for name in [name for name in os.environ if name.startswith("CHECKPLAN_")]:
        del os.environ[name]
    shutil.rmtree(RECORDS, ignore_errors=True)
    RECORDS.mkdir()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_store(Path(folder).resolve())
    record_contents()
    record_outputs()
    record_names(checkout)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
