"""Write a release's folder in `records/` from a checkout of it. From this repository's root:

    git worktree add ../released 506773c
    python -m tests.release.record ../released

Do this only to hold more of that release, never to make a failing test pass. Nightly runs take
the day on which they are made, so their part of the records differs each time.
"""

import contextlib
import dataclasses
import hashlib
import importlib.util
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
from tests.release.dump import FIRST, RELEASES, dump_store, load_store

WINDOW = names.WINDOW
PLANS = (1, 2, 3)  # 4 repeats 3


def released(module):
    """A module of the release. The first one had its commands and jobs in `planner`."""
    package = "checkplan" if importlib.util.find_spec("checkplan.cli") else "planner"
    return importlib.import_module(f"{package}.{module}")


def checkplan(command):
    """What the released command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            released("cli.app").main(shlex.split(command))
        except SystemExit as stop:
            assert not stop.code, command
    return printed.getvalue()


def printed_json(command):
    return json.loads(checkplan(f"{command} --json"))


def write_store(release, folder):
    """Imports, of which 4 is undone; plan 1, approved; plan 2; two runs, with plans 3 and 4.

    After the first release there are also functions of tags, and a withdrawal.
    """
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
    if release == FIRST:
        checkplan("policy load policy.toml")
    else:
        checkplan("import functions.csv")
        checkplan("withdraw --record-id WO-3 --reason 'A drill, not a failure'")
        checkplan("policy load later-policy.toml")
    checkplan(f"plan {WINDOW} --label 'Yearly review'")
    checkplan("plans approve 1 --by 'Reliability office'")
    checkplan(f"plan {WINDOW} --confidence 0.95 --start 2026-02-02 --label Stricter")
    plant.write_files(folder / "inbox", plant.INBOX)
    checkplan("nightly")
    (folder / "inbox" / "notes.csv").write_text("nothing,to\nread,here\n")
    checkplan("nightly")
    dump = dump_store(release, "checkplan.db").replace(str(folder), ".")
    (release.records / "store.jsonl").write_text(dump, encoding="utf-8")


@contextlib.contextmanager
def beside_the_store(release):
    """In a new folder, with the plant's files and the store as the tests load it."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        plant.write_plant(Path(folder))
        load_store(release, f"sqlite:///{folder}/checkplan.db")
        yield


def record_contents(release):
    """What the release reads from the store."""
    with beside_the_store(release):
        checkplan(f"export-data --out {shlex.quote(str(release.records / 'in-force'))}")
        listings = ("imports", "policy show", "plans list", "runs", "runs show 1", "runs show 2")
        listings += () if release == FIRST else ("changes", "plans compare 1 2")
        printed = {command: printed_json(command) for command in listings}
        printed["open alerts"] = printed_json("status")["open_alerts"]
        write(release, "printed.json", printed)
        for number in PLANS:
            shown = printed_json(f"plans show {number}")
            if release != FIRST:  # its plans are saved whole
                write(release, f"plan-{number}.json", shown)
                continue
            groups = {group["group"]: group["recommendation"] for group in shown["groups"]}
            kept = {key: shown[key] for key in ("window", "functions", "tasks")}
            write(release, f"plan-{number}.json", {"recommendations": groups} | kept)
        for number in (6, 3):
            checkplan(f"undo {number}")
        checkplan(
            f"export-data --out {shlex.quote(str(release.records / 'without-imports-3-and-6'))}"
        )


def record_outputs(release):
    outputs = {}
    for command in names.JSON_COMMANDS + ([] if release == FIRST else names.LATER_JSON_COMMANDS):
        with beside_the_store(release):
            keys = sorted(names.json_keys(printed_json(command)))
            outputs[command] = {"keys": keys, "files": names.written_files(Path("out"))}
    write(release, "outputs.json", outputs)


def record_names(release, checkout):
    from streamlit.testing.v1 import AppTest
    from streamlit.testing.v1.util import patch_config_options

    import checkplan as package
    from dashboard.frame import PAGES
    from dashboard.server import APP
    from estimation.ingest.options import FIELDS, Mapping
    from planner.calculator import read_question
    from planner.policy import Policy

    with beside_the_store(release), patch_config_options({"server.address": "127.0.0.1"}):
        page = AppTest.from_file(str(APP), default_timeout=120).run()
    migrations = sorted((checkout / "alembic" / "versions").glob("*.py"))
    write(
        release,
        "names.json",
        {
            "commands": names.commands(released("cli.app").build_app()),
            "python": names.python_names(package),
            "interval keywords": names.arguments_of(read_question),
            "policy": names.settings_keys(Policy),
            "nightly": names.settings_keys(released("jobs.settings").Settings),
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


def write(release, name, document):
    (release.records / name).write_text(compact(document) + "\n", encoding="utf-8")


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
    release = next((it for it in RELEASES if commit.startswith(it.commit)), None)
    if release is None:
        sys.exit(f"{checkout} is not at a released commit.")
    sys.path.insert(0, str(checkout))
    for name in [name for name in os.environ if name.startswith("CHECKPLAN_")]:
        del os.environ[name]
    shutil.rmtree(release.records, ignore_errors=True)
    release.records.mkdir()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_store(release, Path(folder).resolve())
    record_contents(release)
    record_outputs(release)
    record_names(release, checkout)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
