import pytest

from estimation.store import Store


@pytest.fixture
def store(store_url):
    with Store.open(store_url) as opened:
        yield opened
