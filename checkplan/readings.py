"""Showing how files are read, and reading stored ones again."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from estimation.errors import InputError
from estimation.files import replacing
from estimation.ingest import Form, InputReport, Mapping, OpenFiles, ReadOptions, Source, open_files
from estimation.ingest.layouts import RememberedLayout
from estimation.ingest.mapping_text import mapping_text
from estimation.messages import message
from estimation.store import Import, NoStoreError, Store


def remembered_layouts(db: str | Path | None) -> dict[str, RememberedLayout]:
    """Those of the store, if there is one yet."""
    if db is not None:
        with suppress(NoStoreError), Store.open(db, create=False) as store:
            return store.layouts()
    return {}


def open_to_read(
    files: Source | Iterable[Source], options: ReadOptions, db: str | Path | None
) -> OpenFiles:
    """As an import into the store would read them."""
    opened = open_files(files, options, earlier=remembered_layouts(db))
    opened.check_flags()
    return opened


def readings_json(forms: Sequence[Form]) -> dict[str, Any]:
    return {"format": 1, "layouts": [form.to_json() for form in forms]}


def write_mapping(forms: Sequence[Form], path: Path, force: bool) -> None:
    """A file of that name may hold somebody's decisions."""
    text = mapping_text(forms)
    if path.is_dir():
        raise InputError(message("{path} is a folder. Name the mapping file.", path=path))
    if path.exists() and not force and path.read_bytes() != text.encode():
        raise InputError(
            message(
                "{path} exists and was left as it is. Name another file, or add --force.", path=path
            )
        )
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


@dataclass(frozen=True)
class Rereading:
    done: Import
    inputs: tuple[InputReport, ...]
    not_kept: dict[int, list[str]]  # by import: its files, which the store does not have

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "import": self.done.to_json(),
            "inputs": [report.to_json() for report in self.inputs],
            "not_kept": [{"import": id, "files": files} for id, files in self.not_kept.items()],
        }


def read_again(db: str | Path, imports: Sequence[int], options: ReadOptions) -> Rereading:
    if options.resolved() == Mapping():
        raise InputError(
            message("Say what to read otherwise, with --mapping FILE or a flag such as --map.")
        )
    with Store.open(db, create=False) as store:
        done = store.reread(options, imports)
        not_kept = {
            id: it for id, it in store.files_not_kept().items() if id in imports or not imports
        }
        return Rereading(done, store.reports_of(done.id) if done.id else (), not_kept)
