"""Tells users when a file of their own has the name of one of our packages.

Python looks beside the running script first, so it would take their `planner.py` for ours. This
module imports none of our packages, since any of them may be the hidden one.
"""

from importlib.util import find_spec
from pathlib import Path


class HiddenPackageError(ImportError):
    """A user's file or folder stands in the place of one of our packages."""


def require_ours(*packages: str) -> None:
    """Stop if importing one of `packages` would run something else. Nothing is imported."""
    installed = Path(__file__).resolve().parent.parent
    for package in packages:
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            continue
        found = Path(spec.origin)
        if found.resolve() != (installed / package / "__init__.py").resolve():
            theirs = found if spec.submodule_search_locations is None else found.parent
            raise HiddenPackageError(
                f"Rename {theirs}, for example to my_{theirs.name}. Python takes it for the "
                f"package '{package}', which is part of checkplan.",
                name=package,
                path=str(theirs),
            )
