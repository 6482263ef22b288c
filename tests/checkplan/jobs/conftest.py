import pytest

from checkplan.jobs import delivery
from tests.plant import Plant, mail_server, webhook_server


@pytest.fixture(autouse=True)
def _direct_and_quick(monkeypatch):
    monkeypatch.setattr(delivery, "PAUSES", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("CHECKPLAN_CONFIG", raising=False)


@pytest.fixture
def plant(tmp_path):
    return Plant(tmp_path / "plant", str(tmp_path / "store.db"))


@pytest.fixture
def each_plant(tmp_path, store_url):
    """On SQLite and on PostgreSQL."""
    return Plant(tmp_path / "plant", store_url)


@pytest.fixture
def webhook():
    with webhook_server() as server:
        yield server


@pytest.fixture
def mail():
    with mail_server() as server:
        yield server
