"""The gettext catalogues: a folder for each language, with a .po file for each package."""

from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.pofile import read_po

from estimation.messages import AFTER_CONTEXT

# A template that several packages use is in the catalogue of the first.
PACKAGES = ("estimation", "planner", "checkplan", "dashboard")

Template = str | tuple[str, ...]  # a sentence, or its plural forms


def catalogue_path(code: str, package: str) -> Path:
    return Path(__file__).parent / code / f"{package}.po"


def read_catalogue(code: str, package: str) -> Catalog:
    path = catalogue_path(code, package)
    if not path.exists():
        return Catalog(locale=code)
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def translations(code: str) -> dict[Template, Template]:
    """Every finished translation, by its English template."""
    return {
        template_of(entry): _hashable(entry.string)
        for package in PACKAGES
        for entry in read_catalogue(code, package)
        if entry.id and entry.string and all(entry.string) and not entry.fuzzy
    }


def template_of(entry: Message) -> Template:
    """As the source has it. The context of a plural only keeps it apart from a like singular."""
    if entry.context and not entry.pluralizable:
        return f"{entry.context}{AFTER_CONTEXT}{entry.id}"
    return _hashable(entry.id)


def _hashable(template: Template | list[str]) -> Template:
    return template if isinstance(template, str) else tuple(template)
