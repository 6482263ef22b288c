"""The released store, for any test."""

import pytest


@pytest.fixture
def released_store(store_url):
    """The URL of a store as the first release left it, on each database, not yet opened.

    `plant.py` has its inputs, `record.py` its story, and `records/` what the release read from it.
    """
    from tests.release.dump import load_store

    load_store(store_url)
    return store_url
