"""A policy from a file."""

from pathlib import Path

from estimation.errors import InputError
from estimation.files import read_text, replacing
from estimation.messages import message
from planner.policy import Policy, parse_policy


def read_policy(path: Path | str | None) -> Policy:
    """A policy from a TOML file; with no file, the defaults."""
    return Policy() if path is None else parse_policy(read_text(Path(path)), str(path))


def write_policy(text: str, path: Path, force: bool) -> None:
    """An existing file is replaced only with `force`."""
    if path.is_dir():
        raise InputError(message("{path} is a folder. Name the policy's file.", path=path))
    if path.exists() and not force:
        raise InputError(
            message(
                "{path} exists and was left as it is. Name another file, or add --force.", path=path
            )
        )
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
