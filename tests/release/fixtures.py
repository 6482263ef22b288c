"""The released stores, for any test."""

import pytest

from tests.release.dump import RELEASES, load_store


@pytest.fixture(params=RELEASES, ids=str)
def release(request):
    """Each release in turn. A test that is about one release overrides this."""
    return request.param


@pytest.fixture
def released_store(release, store_url):
    """The URL of a store as the release left it, on each database, not yet opened.

    `plant.py` has its inputs, `record.py` its story, and `records/` what the release read from it.
    """
    load_store(release, store_url)
    return store_url
