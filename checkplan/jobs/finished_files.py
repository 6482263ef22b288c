"""Whether a file in the inbox is finished."""

import sys
from pathlib import Path


def is_being_written(path: Path, stamp: list[int]) -> bool:
    return stamp_of(path) != stamp or _is_open_for_writing(path)


def stamp_of(path: Path) -> list[int] | None:
    """Size, and the times of the last write and of the last change of any kind."""
    try:
        found = path.stat()
    except FileNotFoundError:
        return None
    return [found.st_size, found.st_mtime_ns, found.st_ctime_ns]


def _is_open_for_writing(path: Path) -> bool:
    """Sees a copy that has stalled, where Linux grants leases. Windows locks such a file itself."""
    if sys.platform != "linux":
        return False
    import fcntl
    import signal

    with path.open("rb") as file:
        try:
            # The usual signal for a broken lease would end the process; this one is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError) and _grants_leases(path.parent)
    return False


def _grants_leases(folder: Path) -> bool:
    """A network share refuses a lease in the same words as for a writer, so it is not believed."""
    mounts = [line.split()[1:3] for line in Path("/proc/self/mounts").read_text().splitlines()]
    within = [(len(at), kind) for at, kind in mounts if folder.resolve().is_relative_to(at)]
    return max(within, default=(0, ""))[1] in ("ext4", "xfs", "btrfs", "zfs", "tmpfs", "overlay")
