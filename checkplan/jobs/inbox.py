"""What is new in the inbox and in the queries. Files stay, unless they are refused."""

import logging
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path

from checkplan.jobs.query import run_query
from checkplan.jobs.settings import Query, Settings
from estimation.errors import InputError
from estimation.files import replacing
from estimation.ingest import Mapping, Reading, ReadOptions, Upload, read_tables
from estimation.ingest.formats.limits import check_limit
from estimation.ingest.formats.sources import SUFFIXES, name_of
from estimation.store import Store
from estimation.units import counted
from planner.saved.alerts import Condition
from planner.saved.memory import recall, remember

REFUSED, REJECTED = "refused", "rejected"
REASON, DEFAULT_MAPPING = ".reason.txt", "mapping.toml"
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart", ".toml")
log = logging.getLogger("checkplan")


@dataclass
class Intake:
    """What became of each source, and what must be raised."""

    sentences: list[str] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)

    def tell(self, sentence: str) -> None:
        log.info("%s", sentence)
        self.sentences.append(sentence)

    def refuse(self, source: str, state: str, sentence: str) -> None:
        self.tell(sentence)
        self.conditions.append(Condition("file_refused", source, state, sentence))


def take_in(store: Store, settings: Settings, intake: Intake) -> None:
    """Import each source by itself, so that a bad one stops no other and each can be undone."""
    if settings.inbox.is_dir():
        _take_files(store, settings, intake)
    elif "inbox" in settings.model_fields_set:
        intake.refuse("inbox", "missing", f"The inbox {settings.inbox} is not a folder.")
    for query in settings.queries:
        _take_query(store, settings, query, intake)
    intake.conditions += _awaiting_correction(settings)


def _awaiting_correction(settings: Settings) -> Iterator[Condition]:
    """Read from the folders, an alert survives a kill, and ends when its file is taken away."""
    for note in sorted((settings.inbox / REFUSED).glob(f"*{REASON}")):
        if (file := note.with_name(note.name.removesuffix(REASON))).exists():
            reason = note.read_text("utf-8", "replace").strip()
            sentence = f"Refused and set aside as {name_of(file)}. {reason}"
            yield Condition("file_refused", _name(file), reason, sentence)
    for file in sorted((settings.out / REJECTED).glob("[!.]*.csv")):
        sentence = (
            f"Rows were rejected, and are in {name_of(file)} with the reasons. Correct them and "
            "move the file to the inbox, or delete it."
        )
        yield Condition("file_refused", _name(file), "rows", sentence)


def _take_files(store: Store, settings: Settings, intake: Intake) -> None:
    present = {
        path: stamp
        for path in settings.inbox.iterdir()
        if not path.name.startswith((".", "~$")) and not path.name.lower().endswith(_UNFINISHED)
        if path.is_file() and (stamp := _stamp(path))
    }
    seen: dict[str, list[int]] = recall(store, "inbox") or {}
    # The oldest first, so that the latest export has the last word.
    new = sorted(
        (path for path, stamp in present.items() if seen.get(path.name) != stamp[:2]),
        key=lambda path: (present[path][1], path.name),
    )
    seen = {path.name: seen[path.name] for path in present if path.name in seen}
    if new:
        quiet = time.time() - max(max(present[path][1:]) for path in new) / 1e9
        time.sleep(max(settings.settle * 3600 - max(quiet, 0), 0))
    for path in new:
        if _take_file(store, settings, path, present[path], intake):
            seen[path.name] = present[path][:2]
            with store.transaction() as connection:
                remember(connection, "inbox", seen)


def _take_file(
    store: Store, settings: Settings, path: Path, stamp: list[int], intake: Intake
) -> bool:
    """Whether the file is dealt with where it lies."""
    name = _name(path)
    if path.suffix.lower() not in SUFFIXES:
        intake.tell(f"{name} is passed over: its ending is not that of a table.")
        return True
    mapping = _mapping_for(path, settings)
    try:
        check_limit(name, "bytes", stamp[0])
        content = path.read_bytes()
        if _stamp(path) != stamp or _is_open_for_writing(path):
            intake.tell(f"{name} is still being written, and waits for the next run.")
            return False
    except (OSError, InputError) as error:
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        intake.refuse(name, cause, f"{name} cannot be read now, and waits: {cause}.")
        return False
    try:
        _add(store, settings, name, _read(Upload(name, content), mapping), intake)
    except InputError as error:
        _set_aside(path, str(error), intake)
        return False
    return True


def _take_query(store: Store, settings: Settings, query: Query, intake: Intake) -> None:
    mapping, name = Mapping.load(query.mapping) if query.mapping else None, f"query {query.name}"
    try:
        rows = run_query(settings.location(query.url, f"url of {name}"), query.sql)
        reading = _read(Upload(name, rows), mapping) if len(rows) else None
        changes = store.preview(reading).changes if reading else None
        # An import that brought nothing would still grow the store every night.
        if reading and changes and changes.added + changes.replaced:
            _add(store, settings, name, reading, intake)
        elif reading:
            _report_rejected(settings, name, reading, intake)
    except InputError as error:
        intake.refuse(name, str(error), f"The {name} was refused. {error}")


def _read(source: Upload, mapping: Mapping | None) -> Reading:
    try:
        reading = read_tables(source, ReadOptions(mapping=mapping))
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A file that trips a reader would otherwise fail this run and every later one.
        raise InputError(
            f"{source.name} cannot be read ({type(error).__name__}: {error})."
        ) from None
    if reading.rejected and not any(report.accepted for report in reading.inputs):
        raise InputError(f"{source.name}: every row is rejected. {_first_rejection(reading)}")
    return reading


def _add(store: Store, settings: Settings, name: str, reading: Reading, intake: Intake) -> None:
    done = store.add(reading)
    intake.tell(
        f"{name} was already imported."
        if done.id is None
        else f"{name} is import {done.id}: {counted(done.changes.added, 'new record')}, "
        f"{done.changes.replaced:,} replaced."
    )
    _report_rejected(settings, name, reading, intake)


def _report_rejected(settings: Settings, name: str, reading: Reading, intake: Intake) -> None:
    if reading.rejected:
        files = ", ".join(map(str, reading.write_rejected(settings.out / REJECTED)))
        sentence = f"{name}: {counted(reading.rejected, 'row')} rejected, and written to {files}."
        intake.tell(f"{sentence} {_first_rejection(reading)}")


def _first_rejection(reading: Reading) -> str:
    first = next(row for report in reading.inputs for row in report.rejected)
    return f"The first is row {first.row}, column {first.column}: {first.reason}."


def _mapping_for(path: Path, settings: Settings) -> Mapping | None:
    """A broken mapping is not the file's fault, so it fails the run and the file stays."""
    for pattern, mapping in settings.mappings.items():
        if fnmatchcase(path.name.lower(), pattern.lower()):
            return Mapping.load(mapping)
    default = settings.inbox / DEFAULT_MAPPING
    return Mapping.load(default) if default.exists() else None


def _set_aside(path: Path, reason: str, intake: Intake) -> None:
    names = (path.name if n == 1 else f"{path.stem}-{n}{path.suffix}" for n in count(1))
    try:
        aside = next(it for name in names if not (it := path.parent / REFUSED / name).exists())
        with replacing(aside.with_name(aside.name + REASON)) as scratch:
            scratch.write_text(f"{reason}\n", encoding="utf-8")
        path.rename(aside)
    except OSError as error:
        sentence = f"{_name(path)} is refused, but cannot be moved ({error.strerror}). {reason}"
        intake.refuse(_name(path), reason, sentence)
    else:
        intake.tell(f"{_name(path)} is refused. {reason}")


def _name(path: Path) -> str:
    return name_of(Path(path.name))


def _stamp(path: Path) -> list[int] | None:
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
