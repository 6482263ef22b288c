"""What is new in the inbox and in the queries. Files stay, unless they are refused."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from itertools import count
from pathlib import Path

import pandas as pd

from checkplan.jobs.finished_files import is_being_written, stamp_of
from checkplan.jobs.isolated_process import refusal_for, run_isolated
from checkplan.jobs.query import run_query
from checkplan.jobs.rejections import write_new_rejections
from checkplan.jobs.settings import Query, Settings
from checkplan.locale import translate
from checkplan.reports.text.reading import reread_sentence
from checkplan.reports.text.revisions import doubt_sentences, first_revisions
from estimation.errors import InputError
from estimation.files import replacing
from estimation.ingest import Mapping, Reading, ReadOptions, Upload, read_tables
from estimation.ingest.formats.sources import SUFFIXES, name_of, read_within_limits
from estimation.ingest.layouts import RememberedLayout
from estimation.ingest.versions.facts import Channel
from estimation.messages import Message, message, plural, reason_of, verbatim
from estimation.notices import Notice
from estimation.store import Import, Store, StoreError
from estimation.units import counted
from planner.approval.memory import recall, remember

REFUSED, REJECTED = "refused", "rejected"
REASON, DEFAULT_MAPPING = ".reason.txt", "mapping.toml"
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart", ".toml")
_LARGE_BYTES, _MOST_DEATHS = 10_000_000, 2
log = logging.getLogger("checkplan")


@dataclass
class Intake:
    """What became of each source, and what must be raised."""

    sentences: list[Message] = field(default_factory=list)
    refusals: list[Notice] = field(default_factory=list)

    def tell(self, sentence: Message) -> None:
        log.info("%s", sentence)
        self.sentences.append(sentence)

    def refuse(self, source: str, state: str, sentence: Message) -> None:
        self.tell(sentence)
        self.refusals.append(Notice("file_refused", sentence, subject=source, state=state))


def take_in(store: Store, settings: Settings, intake: Intake) -> None:
    """Import each source by itself, so that a bad one stops no other and each can be undone."""
    if settings.inbox.is_dir():
        _take_files(store, settings, intake)
    elif "inbox" in settings.model_fields_set:
        intake.refuse(
            "inbox", "missing", message("The inbox {inbox} is not a folder.", inbox=settings.inbox)
        )
    for query in settings.queries:
        _take_query(store, settings, query, intake)
    intake.refusals += _awaiting_correction(settings)


def _awaiting_correction(settings: Settings) -> Iterator[Notice]:
    """Read from the folders, an alert survives a kill, and ends when its file is taken away."""
    for note in sorted((settings.inbox / REFUSED).glob(f"*{REASON}")):
        if (file := note.with_name(note.name.removesuffix(REASON))).exists():
            reason = note.read_text("utf-8", "replace").strip()
            sentence = message(
                "Refused and set aside as {file}. {reason}", file=name_of(file), reason=reason
            )
            yield Notice("file_refused", sentence, subject=_name(file), state=reason)
    for file in sorted((settings.out / REJECTED).glob("[!.]*.csv")):
        sentence = message(
            "Rows were rejected, and are in {file} with the reasons. Correct them and move the "
            "file to the inbox, or delete it.",
            file=name_of(file),
        )
        yield Notice("file_refused", sentence, subject=_name(file), state="rows")


def _take_files(store: Store, settings: Settings, intake: Intake) -> None:
    present = {
        path: stamp
        for path in settings.inbox.iterdir()
        if not path.name.startswith((".", "~$")) and not path.name.lower().endswith(_UNFINISHED)
        if path.is_file() and (stamp := stamp_of(path))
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
        intake.tell(message("{name} is passed over: its ending is not that of a table.", name=name))
        return True
    mapping, reading, refusal = _mapping_for(path, settings), None, None
    try:
        path.open("rb").close()
        if not is_being_written(path, stamp):
            read = partial(_read, name, path, mapping, _earlier(store, mapping))
            reading = run_isolated(read, name, settings.read_timeout)
    except InputError as error:
        refusal = error
    except OSError as error:
        cause = error.strerror or str(error)
        intake.refuse(
            name,
            cause,
            message("{name} cannot be read now, and waits: {cause}.", name=name, cause=cause),
        )
        return False
    if stamp_of(path) != stamp or not (reading or refusal):
        intake.tell(
            message("{name} is still being written, and waits for the next run.", name=name)
        )
        return False
    try:
        if reading:
            with _counting_deaths(store, name, stamp):
                done = _add(store, name, reading, "inbox")
            _tell_of_import(store, name, done, intake)
            _report_rejected(store, settings, name, reading, intake)
            return True
    except InputError as error:
        refusal = error
    _set_aside(path, reason_of(refusal) if refusal else verbatim(""), intake)
    return False


def _take_query(store: Store, settings: Settings, query: Query, intake: Intake) -> None:
    mapping, name = Mapping.load(query.mapping) if query.mapping else None, f"query {query.name}"
    try:
        location = settings.location(query.url, f"url of {name}")
        ask = partial(run_query, location, query.sql, query.timeout)
        rows = run_isolated(ask, message("It"), query.timeout)
        if len(rows):
            read = partial(_read, name, rows, mapping, _earlier(store, mapping))
            reading = run_isolated(read, name, settings.read_timeout)
            if (done := _add(store, name, reading, "query")).id:
                _tell_of_import(store, name, done, intake)
            _report_rejected(store, settings, name, reading, intake)
    except InputError as error:
        # A bad row's number moves from night to night, and that is no news.
        state = re.sub(r"\b(rows?) [\d,]+", r"\1", str(error))
        intake.refuse(
            name,
            state,
            message(
                "The query {name} was refused. {cause}", name=query.name, cause=reason_of(error)
            ),
        )


def _earlier(store: Store, mapping: Mapping | None) -> dict[str, RememberedLayout]:
    """Beside a mapping file only confirmed readings, so that a key taken out of it is gone."""
    layouts = store.layouts()
    return {key: it for key, it in layouts.items() if it.mapping.headings or not mapping}


def _read(
    name: str,
    source: Path | pd.DataFrame,
    mapping: Mapping | None,
    earlier: dict[str, RememberedLayout] | None = None,
) -> Reading:
    content = read_within_limits(source, name) if isinstance(source, Path) else source
    reading = read_tables(Upload(name, content), ReadOptions(mapping=mapping), earlier=earlier)
    has_any = any(report.accepted or report.cancelled for report in reading.inputs)
    if reading.rejected and not has_any:
        raise InputError(
            message(
                "{name}: every row is rejected. {first}", name=name, first=_first_rejection(reading)
            )
        )
    return reading


def _add(store: Store, name: str, reading: Reading, channel: Channel) -> Import:
    try:
        return store.add(reading, channel=channel)
    except (StoreError, OSError):
        raise
    except Exception as error:
        raise refusal_for(error, name) from None


@contextmanager
def _counting_deaths(store: Store, name: str, stamp: list[int]) -> Iterator[None]:
    """The system ends a run that outgrows the memory. A large file may do that only twice."""
    if stamp[0] < _LARGE_BYTES:
        yield
        return
    file = [name, *stamp[:2]]
    deaths = [it for it in recall(store, "storing") or () if it == file]
    with store.transaction() as connection:
        remember(connection, "storing", [*deaths, file])
    try:
        if len(deaths) >= _MOST_DEATHS:
            raise InputError(
                message("Two runs died while storing {name}. Split it, or export less.", name=name)
            )
        yield
    finally:
        with store.transaction() as connection:
            remember(connection, "storing", [])


def _tell_of_import(store: Store, name: str, done: Import, intake: Intake) -> None:
    if done.id is None:
        intake.tell(message("{name} was already imported.", name=name))
        return
    changes = done.changes
    counts = [
        plural("{count:count} new record", "{count:count} new records", changes.added),
        message("{count:count} replaced", count=changes.replaced),
    ]
    if changes.withdrawn:
        counts.append(message("{count:count} withdrawn", count=changes.withdrawn))
    intake.tell(
        message("{name} is import {id}: {counts:list}.", name=name, id=done.id, counts=counts)
    )
    if done.reread:
        intake.tell(reread_sentence(done))
    for sentence in (*first_revisions(changes, store.timezone()), *doubt_sentences(changes)):
        intake.tell(sentence)


def _report_rejected(
    store: Store, settings: Settings, name: str, reading: Reading, intake: Intake
) -> None:
    if not reading.rejected:
        return
    news, files = write_new_rejections(store, reading, settings.out / REJECTED)
    if files:
        intake.tell(
            plural(
                "{name}: {count:count} row rejected, and written to {files:list}. {first}",
                "{name}: {count:count} rows rejected, and written to {files:list}. {first}",
                news.rejected,
                name=name,
                files=files,
                first=_first_rejection(news),
            )
        )
    if again := reading.rejected - news.rejected:
        log.info("%s: %s rejected as before.", name, counted(again, "row"))


def _first_rejection(reading: Reading) -> Message:
    first = next(row for report in reading.inputs for row in report.rejected)
    return message(
        "The first is row {row}, column {column}: {reason}.",
        row=first.row,
        column=first.column,
        reason=first.reason,
    )


def _mapping_for(path: Path, settings: Settings) -> Mapping | None:
    """A broken mapping is not the file's fault, so it fails the run and the file stays."""
    for pattern, mapping in settings.mappings.items():
        if fnmatchcase(path.name.lower(), pattern.lower()):
            return Mapping.load(mapping)
    default = settings.inbox / DEFAULT_MAPPING
    return Mapping.load(default) if default.exists() else None


def _set_aside(path: Path, reason: Message, intake: Intake) -> None:
    names = (path.name if n == 1 else f"{path.stem}-{n}{path.suffix}" for n in count(1))
    try:
        aside = next(it for name in names if not (it := path.parent / REFUSED / name).exists())
        with replacing(aside.with_name(aside.name + REASON)) as scratch:
            scratch.write_text(f"{translate(reason)}\n", encoding="utf-8")
        path.rename(aside)
    except OSError as error:
        sentence = message(
            "{name} is refused, but cannot be moved ({cause}). {reason}",
            name=_name(path),
            cause=error.strerror,
            reason=reason,
        )
        intake.refuse(_name(path), str(reason), sentence)
    else:
        intake.tell(message("{name} is refused. {reason}", name=_name(path), reason=reason))


def _name(path: Path) -> str:
    return name_of(Path(path.name))
