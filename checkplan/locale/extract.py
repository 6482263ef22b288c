"""`make messages`: bring the catalogues up to date with the templates in the source."""

import ast
import sys
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from string import Formatter

import jinja2
from babel.messages import Catalog
from babel.messages.pofile import generate_po

from checkplan.locale import LANGUAGES
from checkplan.locale.catalogues import PACKAGES, Template, catalogue_path, translations
from estimation.messages import AFTER_CONTEXT

ROOT = Path(__file__).parents[2]
_TEMPLATES_IN_CALL = {"message": 1, "message_in": 2, "plural": 2}
_HEADER = """\
# A language model wrote this translation. See docs/languages.md.
msgid ""
msgstr ""
"Language: {code}\\n"
"Plural-Forms: {plural_forms}\\n"
"MIME-Version: 1.0\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Content-Transfer-Encoding: 8bit\\n"

"""


@cache
def templates_of(package: str) -> dict[Template, str]:
    """The templates that belong in a package's catalogue, each with the first file to use it."""
    lower = {it for other in PACKAGES[: PACKAGES.index(package)] for it in templates_of(other)}
    found: dict[Template, str] = {}
    for suffix, read in ((".py", _in_python), (".html", _in_page)):
        for path in sorted((ROOT / package).rglob(f"*{suffix}")):
            for forms in read(path.read_text("utf-8")):
                template = forms[0] if len(forms) == 1 else forms
                if _has_words(forms) and template not in lower:
                    found.setdefault(template, path.relative_to(ROOT).as_posix())
    if package == "dashboard":
        for path in sorted((ROOT / "data" / "models").glob("*.toml")):
            example = tomllib.loads(path.read_text("utf-8"))
            found |= dict.fromkeys((example["title"], example["description"]), "data/models")
    return found


def write_catalogue(code: str, package: str, known: Mapping[Template, Template]) -> int:
    """Write the package's templates with the known translations. Gives how many have none."""
    catalogue = Catalog(locale=code)
    for template, path in templates_of(package).items():
        context, id = _context_and_id(template, catalogue, package)
        catalogue.add(id, known.get(template), [(path, 0)], context=context).flags.clear()
    path_of_file = catalogue_path(code, package)
    path_of_file.parent.mkdir(exist_ok=True)
    entries = "".join(generate_po(catalogue, width=0, omit_header=True, include_lineno=False))
    header = _HEADER.format(code=code, plural_forms=catalogue.plural_forms)
    path_of_file.write_bytes(f"{header}{entries.rstrip()}\n".encode())
    return sum(template not in known for template in templates_of(package))


def main(packages: Sequence[str]) -> None:
    if not set(packages) <= set(PACKAGES):
        sys.exit(f"The packages are {', '.join(PACKAGES)}.")
    for code in LANGUAGES.keys() - {"en"}:
        known = translations(code)
        for package in packages or PACKAGES:
            missing = write_catalogue(code, package, known)
            print(f"{catalogue_path(code, package).relative_to(ROOT)}: {missing} to translate")


def _context_and_id(
    template: Template, so_far: Catalog, package: str
) -> tuple[str | None, Template]:
    if isinstance(template, str):
        context, _, label = template.rpartition(AFTER_CONTEXT)
        return context or None, label
    # gettext tells entries apart by their singular alone.
    clashes = template[0] in templates_of(package) or so_far.get(template) is not None
    return template[1] if clashes else None, template


def _in_python(source: str) -> Iterator[tuple[str, ...]]:
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda it: (it.lineno, it.col_offset)):
        name = getattr(call.func, "id", "")
        given = call.args[: _TEMPLATES_IN_CALL.get(name, 0)]
        if given and all(isinstance(it, ast.Constant) for it in given):
            texts = tuple(map(ast.literal_eval, given))
            yield (AFTER_CONTEXT.join(texts),) if name == "message_in" else texts


def _in_page(source: str) -> Iterator[tuple[str, ...]]:
    for call in jinja2.Environment().parse(source).find_all(jinja2.nodes.Call):
        forms = call.args[: _TEMPLATES_IN_CALL.get(getattr(call.node, "name", ""), 0)]
        if forms:
            yield tuple(form.as_const() for form in forms)


def _has_words(forms: tuple[str, ...]) -> bool:
    text = "".join(part[0] for form in forms for part in Formatter().parse(form))
    return any(letter.isalpha() for letter in text)


if __name__ == "__main__":
    main(sys.argv[1:])
