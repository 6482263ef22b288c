"""No name that a release gave its users goes away. New ones may come."""

import dataclasses
import hashlib
import shutil
from datetime import date

import pytest

import checkplan
from checkplan.cli.app import build_app
from checkplan.jobs.settings import Settings
from estimation.ingest.options import FIELDS, Mapping
from planner.calculator.scenario import read_scenario
from planner.models.item.inputs import INPUTS
from planner.policy import Policy
from tests.release import names, plant
from tests.release.dump import HERE, RELEASES, load_store

ROOT = HERE.parents[1]
COMMANDS = [
    (release, command) for release in RELEASES for command in release.recorded("outputs.json")
]


def gone(released, present):
    return [name for name in released if name not in present]


def gone_from_each(released, present):
    lost = {owner: gone(held, present.get(owner, ())) for owner, held in released.items()}
    return {owner: it for owner, it in lost.items() if it or owner not in present}


@pytest.fixture
def released(release):
    return release.recorded("names.json")


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    paths = {it: tmp_path_factory.mktemp("released") / "checkplan.db" for it in RELEASES}
    for release, path in paths.items():
        load_store(release, f"sqlite:///{path}")
    return paths


@pytest.fixture
def beside_the_store(cli, release, stores, tmp_path):
    plant.write_plant(tmp_path)
    shutil.copy(stores[release], tmp_path)


def test_commands_and_flags(released):
    assert gone_from_each(released["commands"], names.commands(build_app())) == {}


def test_python_names_with_their_arguments_and_members(released):
    present = names.python_names(checkplan)
    assert gone_from_each(released["python"], present) == {}
    inputs = [f"{name} {way}" for name in INPUTS for way in ("by name", "left out")]
    assert gone(released["interval keywords"], names.arguments_of(read_scenario) + inputs) == []
    for name, ways in released["python"].items():
        new = {way.split()[0] for way in gone(present[name], ways) if way.endswith("by name")}
        assert [it for it in new if f"{it} left out" not in present[name]] == [], name


def test_keys_of_the_policy_the_nightly_settings_and_mapping_files(released):
    assert gone(released["policy"], names.settings_keys(Policy)) == []
    assert gone(released["nightly"], names.settings_keys(Settings)) == []
    assert gone(released["mapping"], [field.name for field in dataclasses.fields(Mapping)]) == []
    assert gone(released["mapped fields"], FIELDS) == []


def test_environment_variables(released):
    assert gone(released["environment"], names.environment_variables(ROOT)) == []


def test_the_released_migrations_are_as_they_were(released):
    for name, digest in released["migrations"].items():
        text = (ROOT / "alembic" / "versions" / name).read_text()
        assert hashlib.sha256(text.encode()).hexdigest() == digest, name


def test_every_released_command_with_json_is_on_record(release, released):
    recorded = [f"checkplan {command} " for command in release.recorded("outputs.json")]
    for command, flags in released["commands"].items():
        assert "--json" not in flags or any(it.startswith(f"{command} ") for it in recorded)


@pytest.mark.slow
@pytest.mark.parametrize(("release", "command"), COMMANDS, ids=str)
def test_json_keys_files_and_csv_columns(release, command, cli, beside_the_store, tmp_path):
    released = release.recorded("outputs.json")[command]
    assert gone(released["keys"], names.json_keys(cli(*names.words(command)).json)) == []
    written = names.written_files(tmp_path / "out")
    assert gone(released["files"], written) == []
    for file, columns in released["files"].items():
        assert written[file][: len(columns)] == columns, file


@pytest.mark.slow
def test_dashboard_addresses(released, beside_the_store, tmp_path, monkeypatch):
    from streamlit.testing.v1 import AppTest
    from streamlit.testing.v1.util import patch_config_options

    from dashboard.frame import PAGES
    from dashboard.server import APP

    assert gone(released["pages"], PAGES) == []
    monkeypatch.setenv("CHECKPLAN_DB", str(tmp_path / "checkplan.db"))
    page = AppTest.from_file(str(APP), default_timeout=120)
    page.query_params.update({"group": "Valve", "from": "2022-01-01", "to": "2025-01-01"})
    with patch_config_options({"server.address": "127.0.0.1"}):
        page.run()
    assert not page.exception
    assert gone(released["query parameters"], names.bound_widgets(page)) == []
    chosen = [page.session_state[key] for key in ("group", "from", "to")]
    assert chosen == ["Valve", date(2022, 1, 1), date(2025, 1, 1)]
