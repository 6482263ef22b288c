import pytest

from estimation.ingest import Mapping, ReadOptions, Upload, read_tables


@pytest.fixture
def read():
    """Read texts or bytes as files, with flags or keys of a mapping file."""

    def run(*contents, map=(), name="log.csv", **mapping):
        files = [Upload(name, it.encode() if isinstance(it, str) else it) for it in contents]
        return read_tables(files, ReadOptions(map, Mapping(**mapping)))

    return run
