import ast
import json
from datetime import date
from pathlib import Path
from string import Formatter

import numpy as np
import pytest

from estimation.messages import (
    JOINED_BY,
    WRITTEN_AS,
    Language,
    Message,
    message,
    paragraph,
    plain,
    plural,
    some,
)

pytestmark = pytest.mark.one_pandas

ROOT = Path(__file__).parents[2]
PACKAGES = ("estimation", "planner", "checkplan", "dashboard")


class Catalogue(Language):
    """Another word order, and three plural forms as in Russian."""

    def gettext(self, template):
        return {"{asset} every {hours:duration}": "{hours:duration}: {asset}"}.get(
            template, template
        )

    def ngettext(self, one, many, count):
        form = 0 if count % 10 == 1 else 1 if count % 10 < 5 else 2
        return "{count:count} " + ("отказ", "отказа", "отказов")[form]


def failures(count):
    return plural("{count:count} failure", "{count:count} failures", count)


def test_each_place_is_written_in_its_own_style():
    said = message(
        "{name:quoted} on {day:day}: {hours:duration}, {rate:rate}, {share:share}, {bound:number}",
        name="P-1",
        day=date(2024, 3, 1),
        hours=np.float64(4380),
        rate=1 / 8760,
        share=0.9,
        bound=0.00123,
    )
    assert str(said) == "'P-1' on 2024-03-01: 6 months, 1/year, 90 %, 1.23e-3"
    assert [str(failures(count)) for count in (1, 1200.0)] == ["1 failure", "1,200 failures"]
    assert str(some(list("abcdefg"))) == "a, b, c, d, e and 2 more"


def test_a_catalogue_chooses_the_word_order_and_the_plural_but_json_stays_english():
    own = message("{asset} every {hours:duration}", asset="P-1", hours=24)
    said = paragraph([own, failures(21), failures(3)])
    assert said.render(Catalogue()) == "1 day: P-1 21 отказ 3 отказа"
    assert plain({"why": (said,)}) == {"why": ["P-1 every 1 day 21 failures 3 failures"]}


def test_braces_in_users_text_stay_text():
    assert str(message("Group {name}", name="{name.__class__} {0}")) == "Group {name.__class__} {0}"


def test_a_message_comes_back_from_the_store_as_it_was():
    said = message("{all:clauses}", all=[failures(2), some(["a", "b"]), "text", 0.1])
    assert Message.from_stored(json.loads(json.dumps(said.to_stored()))) == said
    assert str(Message.from_stored("Finished {text}")) == "Finished {text}"


def test_every_template_is_a_literal_whose_places_all_have_facts():
    checked = 0
    for path in (it for package in PACKAGES for it in (ROOT / package).rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = getattr(getattr(call, "func", None), "id", None)
            if name not in ("message", "plural") or path.name == "messages.py":
                continue
            place = f"{path}:{call.lineno}"
            given = {keyword.arg for keyword in call.keywords} | (
                {"count"} if name == "plural" else set()
            )
            for template in call.args[: 1 + (name == "plural")]:
                assert isinstance(template, ast.Constant), place
                for _, field, style, _ in Formatter().parse(template.value):
                    assert field is None or field.isidentifier(), place
                    assert field is None or field in given or None in given, place
                    assert not style or style in WRITTEN_AS | JOINED_BY, place
                checked += 1
    assert checked
