"""A policy from a file."""

from pathlib import Path

from estimation.files import read_text
from planner.policy import Policy, parse_policy


def read_policy(path: Path | str | None) -> Policy:
    """A policy from a TOML file; with no file, the defaults."""
    return Policy() if path is None else parse_policy(read_text(Path(path)), str(path))
