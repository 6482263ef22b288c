"""Every message has a Russian translation that fits it. `make messages` updates the files."""

import re
from string import Formatter

import pytest

from checkplan.locale.catalogues import PACKAGES, read_catalogue, template_of
from checkplan.locale.extract import templates_of
from checkplan.locale.russian import OTHER_STYLES

each_package = pytest.mark.parametrize("package", PACKAGES)
FLAG = re.compile(r"--[a-z][a-z-]+")
# Those that are rightly written without a Russian letter.
SYMBOLS = re.compile(r"[^a-zA-Z]*|[^a-z]*|[^a-z]*\bp\b[^a-z]*|[dmy.]+|AICc")


def entries(package):
    return [entry for entry in read_catalogue("ru", package) if entry.id]


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def places(template):
    return {place: style for _, place, style, _ in Formatter().parse(template) if place}


def words(template):
    return "".join(text for text, *_ in Formatter().parse(template))


def faults(english, russian):
    """A plural's forms answer to the English plural, since the first of them also serves 21."""
    wanted, allowed = places(english[-1]), places(english[0]) | places(english[-1])
    if len(english) > 1:
        allowed.setdefault("count", "count")
        if len(russian) != 3:
            yield "it needs three forms"
    for number, form in enumerate(russian):
        found = places(form)
        is_just_one = len(english) > 1 and number == 0 and "count" not in wanted
        if lost := (places(english[0]) if is_just_one else wanted).keys() - found.keys():
            yield f"it loses {sorted(lost)}"
        for place, style in found.items():
            if place not in allowed:
                yield f"it has no fact for {place}"
            elif style != allowed[place] and style not in OTHER_STYLES.get(allowed[place], ()):
                yield f"it writes {place} as {style}"
        if set(FLAG.findall(english[-1])) - set(FLAG.findall(form)):
            yield "it loses a flag"
        if not re.search("[а-яА-Я]", form) and not SYMBOLS.fullmatch(words(form)):
            yield "it is not Russian"


@each_package
def test_no_message_is_untranslated(package):
    done = {template_of(it) for it in entries(package) if all(forms(it.string)) and not it.fuzzy}
    assert [it for it in templates_of(package) if it not in done] == []


@each_package
def test_no_translation_is_obsolete(package):
    assert not read_catalogue("ru", package).obsolete
    assert [it.id for it in entries(package) if template_of(it) not in templates_of(package)] == []


@each_package
def test_every_translation_keeps_its_places_and_flags(package):
    found = [(it.id, *faults(forms(it.id), forms(it.string))) for it in entries(package)]
    assert [it for it in found if len(it) > 1] == []


@pytest.mark.parametrize(
    ("english", "russian", "fault"),
    [
        (["Every {every:duration}."], ["Раз в год."], "it loses ['every']"),
        (["Every year."], ["Раз в {every}."], "it has no fact for every"),
        (["At {rate:rate}."], ["При {rate:number}."], "it writes rate as number"),
        (["Give --out."], ["Укажите папку."], "it loses a flag"),
        (["Check it."], ["Check it."], "it is not Russian"),
        (["One", "{count:count}"], ["Один", *["{count:count} шт."] * 2], "it loses ['count']"),
    ],
)
def test_a_wrong_translation_is_caught(english, russian, fault):
    assert list(faults(english, russian)) == [fault]
