from datetime import date, datetime

import altair as alt
import pandas as pd
import pytest

from checkplan import locale
from checkplan.locale import current_language, speaking, translate
from checkplan.locale.russian import Russian, plural_form
from checkplan.reports.charts.style import chart_svg
from estimation.errors import InputError
from estimation.messages import Message, message, plural
from estimation.units import parse_duration, parse_rate


def test_figures_are_written_the_russian_way():
    said = message(
        "{name:quoted} {day:day}; {count:count}; {rate:rate}; {share:share}; {u:number}; {year}",
        name="P-1.2",
        day=date(2024, 3, 1),
        count=1234567,
        rate=0.012 / 8760,
        share=0.9995,
        u=0.00123,
        year=2024,
    )
    with speaking("ru"):
        assert translate(said).replace("\u00a0", "_") == (
            "«P-1.2» 01.03.2024; 1_234_567; 0,012 в год; 99,95 %; 1,23e-3; 2024"
        )
        assert locale.write_moment(datetime(2024, 3, 1, 7, 5)) == "01.03.2024 07:05"
        assert str(said).startswith("'P-1.2' 2024-03-01; 1,234,567; 0.012/year")
    assert translate(said) == str(said)


@pytest.mark.parametrize(
    ("hours", "nominative", "accusative", "genitive"),
    [
        (0.75, "45 мин", "45 мин", "45 мин"),
        (12.1, "12,1 ч", "12,1 ч", "12,1 ч"),
        (24, "1 день", "день", "1 дня"),
        (11 * 24, "11 дней", "11 дней", "11 дней"),
        (168, "1 неделя", "неделю", "1 недели"),
        (2.18 * 730, "2,18 месяца", "2,18 месяца", "2,18 месяца"),
        (4.9999 * 730, "5 месяцев", "5 месяцев", "5 месяцев"),
        (2 * 8760, "2 года", "2 года", "2 лет"),
        (5.5 * 8760, "5,5 года", "5,5 года", "5,5 года"),
        (21 * 8760, "21 год", "21 год", "21 года"),
        (112 * 8760, "112 лет", "112 лет", "112 лет"),
    ],
)
def test_a_unit_agrees_with_its_number_and_case(hours, nominative, accusative, genitive):
    cases = Message("{it:duration}|{it:duration_acc}|{it:duration_gen}", (("it", hours),))
    with speaking("ru"):
        assert translate(cases).split("|") == [nominative, accusative, genitive]
    assert parse_duration(nominative) == pytest.approx(hours, rel=1e-3)


def test_a_written_rate_can_be_typed_back():
    with speaking("ru"):
        assert parse_rate(locale.write_rate(1e-7)) == pytest.approx(1e-7)


def test_plural_forms():
    counts = (1, 21, 101.0, 2, 34, 1.5, 0.1, 0, 5, 11, 12, 114)
    assert [plural_form(count) for count in counts] == [0] * 3 + [1] * 4 + [2] * 5
    russian = Russian()
    russian._templates = {("it", "they"): ("он", "они", "они")}
    assert [plural("it", "they", n).render(russian) for n in (1, 21)] == ["он", "они"]


def test_the_variable_chooses_unless_a_block_does(monkeypatch):
    monkeypatch.setenv("CHECKPLAN_LANGUAGE", "ru_RU.UTF-8")
    assert current_language() == "ru"
    with speaking("en"), speaking(None):
        assert current_language() == "en"
    monkeypatch.setenv("CHECKPLAN_LANGUAGE", "de")
    with pytest.raises(InputError, match="CHECKPLAN_LANGUAGE must be en or ru, not 'de'"):
        current_language()


def test_the_axes_of_a_chart_follow_the_language():
    points = pd.DataFrame({"day": pd.to_datetime(["2024-02-01", "2024-11-01"]), "u": [0.1, 0.5]})
    chart = alt.Chart(points).mark_line().encode(x="day:T", y="u:Q").configure_axis(grid=False)
    with speaking("ru"):
        drawing = chart_svg(chart)
    assert ">0,30<" in drawing and "апрель" in drawing
    assert ">0.30<" in chart_svg(chart)
