"""A run's dated folder and `latest`: each is whole, or is not there."""

import os
import shutil
from pathlib import Path

from checkplan.reports.exports import export_plan
from estimation.errors import InputError
from estimation.messages import Words, message
from planner.record import PlanRecord

LATEST = "latest"
_COPY_OF = ".copy-of"


def write_folder(plan: PlanRecord, folder: Path, formats: tuple[str, ...], title: Words) -> None:
    export_plan(plan, _unfinished(folder), formats, title)
    _unfinished(folder).rename(folder)
    _flush(folder)
    _flush(folder.parent)


def remove_folder(folder: Path) -> None:
    """Also what a killed run left of it."""
    _remove(_unfinished(folder))
    if folder.exists():
        folder.rename(_unfinished(folder))
        _remove(_unfinished(folder))


def publish(folder: Path) -> None:
    """Make `latest` show a folder: a link that is swapped in one step, or else a copy."""
    latest = folder.with_name(LATEST)
    fresh, stale = folder.with_name(f".{LATEST}.new"), folder.with_name(f".{LATEST}.old")
    _remove(fresh)
    if _shown(latest) != folder.name:
        if not _link(fresh, folder):
            shutil.copytree(folder, fresh)
            (fresh / _COPY_OF).write_text(folder.name, encoding="utf-8")
        if os.path.lexists(latest) and not (latest.is_symlink() and fresh.is_symlink()):
            _remove(stale)
            latest.rename(stale)
        fresh.replace(latest)
    _remove(stale)


def check_latest(out: Path) -> None:
    """A `latest` that somebody else made must not be replaced."""
    if (out / LATEST).exists() and _shown(out / LATEST) is None:
        raise InputError(
            message("{out} was not made by a nightly run. Move it away.", out=out / LATEST)
        )


def _link(link: Path, folder: Path) -> bool:
    # Windows cannot swap one link to a folder for another, and some shares have no links.
    if os.name == "nt":
        return False
    try:
        link.symlink_to(folder.name)
    except OSError:
        return False
    return True


def _shown(latest: Path) -> str | None:
    if latest.is_symlink():
        return latest.readlink().name
    mark = latest / _COPY_OF
    return mark.read_text(encoding="utf-8") if mark.is_file() else None


def _unfinished(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.part")


def _remove(path: Path) -> None:
    if path.is_symlink():
        path.unlink()
    elif path.exists():
        shutil.rmtree(path)


def _flush(folder: Path) -> None:
    """So that the store never names a folder which a power cut has taken back."""
    if os.name != "nt":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        except OSError:
            pass  # not every file system can
        finally:
            os.close(handle)
