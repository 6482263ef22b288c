import json
import os
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from checkplan.cli.app import main
from tests.release.fixtures import release, released_store  # noqa: F401

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

MAIN = sys.modules["__main__"]
ROOT = Path(__file__).parent.parent
POSTGRES = os.environ.get("CHECKPLAN_TEST_POSTGRES", "postgresql://postgres@127.0.0.1/postgres")


@pytest.hookimpl(tryfirst=True)
@pytest.fixture(autouse=True)
def own_main_module():
    """Streamlit's AppTest leaves its script as `__main__`, which a spawned process would run."""
    sys.modules["__main__"] = MAIN


def pytest_collection_modifyitems(items):
    for item in items:
        if "field_data" in item.fixturenames:
            item.add_marker("slow")


@pytest.fixture(scope="session")
def unavailable():
    """Skip a test whose server or browser is missing; in CI, fail it."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def field_data():
    folder = ROOT.parent / "shared" / "field-data"
    if not folder.is_dir():
        pytest.skip("the field data is not on this machine")
    return folder


@pytest.fixture
def postgres_url(unavailable):
    """The URL of a new, empty database on the local PostgreSQL server."""
    import psycopg

    try:
        server = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        unavailable("PostgreSQL is not running on this machine")
    name = f"checkplan_test_{uuid.uuid4().hex}"
    with server:
        server.execute(f"CREATE DATABASE {name}")
        yield f"{POSTGRES.rsplit('/', 1)[0]}/{name}"
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.one_pandas)])
def store_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'store.db'}"
    return request.getfixturevalue("postgres_url")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CHECKPLAN_DB", raising=False)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
