import re
from xml.etree import ElementTree

import pytest

from checkplan.diagrams.analysis import analyse, effects
from checkplan.diagrams.expressions import Parameters
from checkplan.diagrams.files import example_files, parse_diagram, read_diagram
from checkplan.reports.charts.diagram_layout import lay_out
from checkplan.reports.charts.diagrams import diagram_chart
from checkplan.reports.charts.style import chart_svg
from checkplan.reports.exports.diagram_report import report_html
from estimation.errors import InputError

pytestmark = pytest.mark.one_pandas

MODEL = """
initial = "ok"
up = ["ok"]
transitions = [{ from = "ok", to = "out", rate = "lambda" }, { from = "out", to = "ok", rate = 3 }]
[parameters]
lambda = 1
"""
NAMED = {"lambda": "2/year", "μ": "1 / mttr", "mttr": "8 h", "a": "b", "b": "a", "s": 2}


@pytest.mark.parametrize(
    ("written", "per_hour"),
    [
        (1e-9, 1e-9),
        ("120 FIT", 1.2e-7),
        ("0.012 per year", 0.012 / 8760),
        ("(1 - 10 %) * 3 * lambda", 5.4 / 8760),
        ("μ", 1 / 8),
        ("1/2 days", 1 / 48),
        ("3/d", 1 / 8),
        ("2 * lambda^2 / μ", 64 / 8760**2),
        ("10 - 2 - -2**2 / 4 / 2", 8.5),
    ],
)
def test_expressions(written, per_hour):
    assert Parameters(NAMED).rate(written) == pytest.approx(per_hour, 1e-14, 0)


@pytest.mark.parametrize(
    ("written", "complaint"),
    [
        ("lamda", "Did you mean 'lambda'"),
        ("lambda / d", "no parameter 'd'"),
        ("1/s", "a unit and a parameter"),
        ("mttr", "not a rate"),
        ("lambda + mttr", "different units"),
        ("a", "a -> b -> a is a circle"),
        ("1/0", "divides by zero"),
        ("9^9^9^9", "not finite"),
        ("(-1)^0.5", "cannot be taken"),
        ("-lambda", "negative"),
        ("1,5", "not expected"),
        ("2 *", "ends too soon"),
        ("(2", "closing bracket"),
        ("(" * 5000, "too deeply"),
        ("abs(1)", "no parameter 'abs'"),
        (True, "not a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_expressions(written, complaint):
    with pytest.raises(InputError, match=complaint):
        Parameters(NAMED).rate(written)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('up = ["ok"]', 'up = ["okk"]', "up: There is no state 'okk'. Did you mean 'ok'?"),
        ('up = ["ok"]', 'up = "ok"', "must be a list"),
        ('up = ["ok"]', "", "up is missing"),
        ('up = ["ok"]', 'up = ["ok"]\ndangerous = ["ok"]', "both up and dangerous"),
        ('up = ["ok"]', 'up = ["ok"]\nstates = ["ok"]', "transition 1, to: There is no state"),
        ('initial = "ok"', "initial = { ok = 0.5 }", "add up to 1"),
        ("transitions", "transition", "Did you mean 'transitions'?"),
        ("rate = 3", "rate = -3", "transition 2, rate: -3 is negative"),
        ('to = "out"', 'to = "ok"', "to itself"),
        ("lambda = 1", "lambda = ", "line 6"),
        ("lambda = 1", 'lambda = 1\n[system]\nkind = "series"', "beside [system]"),
        ("lambda = 1", "lambda = 1\n[[checks]]\ninterval = 5", "check 1, jumps is missing"),
    ],
)
def test_errors_name_the_file_the_place_and_the_cause(old, new, complaint):
    with pytest.raises(InputError, match=f"^unit.toml: .*{re.escape(complaint)}"):
        parse_diagram(MODEL.replace(old, new), source="unit.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(tmp_path, encoding):
    (tmp_path / "m.toml").write_text(MODEL, encoding, newline="\r\n")
    diagram = read_diagram(tmp_path / "m.toml", {"lambda": "9"})
    assert analyse(diagram).long_run.unavailability == pytest.approx(0.75)


def test_capacity_defaults_to_full_when_up():
    diagram = parse_diagram("capacity = { out = 0.4 }" + MODEL)
    assert analyse(diagram).long_run.production_availability == pytest.approx(0.85)


def test_odd_shapes_are_named():
    moves = [("a", "b"), ("a", "c"), ("c", "d"), ("d", "c"), ("lost", "a")]
    model = {"initial": "a", "up": ["a", "c"], "parameters": {"spare": 1}}
    model["transitions"] = [{"from": a, "to": b, "rate": 1} for a, b in moves]
    unreachable, absorbing, classes, unused = map(str, analyse(parse_diagram(model)).warnings)
    assert "'lost'" in unreachable and "'b'" in absorbing and "spare" in unused
    assert "{'c', 'd'}" in classes


def test_sensitivity_to_parameters_or_else_to_transitions():
    [named] = effects(analyse(parse_diagram(MODEL)))
    assert (named.name, named.unavailability, named.mttf) == ("lambda", 0.75, -1)
    plain = MODEL.replace('"lambda"', "1").replace("lambda = 1", "")
    _, repair = effects(analyse(parse_diagram(plain)))
    assert (repair.name, repair.unavailability, repair.mttf) == ("out → ok", -0.75, 0)


def test_the_standards_examples():
    def solved(name, **settings):
        return analyse(read_diagram(name, settings))

    same = {"lambda_a": 2, "lambda_b": 2, "mu_a": 10, "mu_b": 10}
    assert solved("one-unit").long_run.availability == pytest.approx(10 / 12)
    assert solved("one-unit-no-repair").to_failure.mean == pytest.approx(8760)
    worn = solved("degrading-unit", lambda1=2, lambda2=4, lambda3=0, mu1=0)
    assert worn.to_failure.mean == pytest.approx(0.75)
    assert solved("two-units").long_run.unavailability == pytest.approx(1 / 36)
    assert solved("two-different-units", **same).long_run.unavailability == pytest.approx(1 / 36)
    assert solved("one-crew", **same).long_run.unavailability == pytest.approx(0.08 / 1.48)
    shared = solved("common-cause", lambda_c=1, mu_c=5, **same)
    assert shared.long_run.unavailability == pytest.approx(0.24 / 1.64)
    assert solved("two-out-of-four").to_failure.mean == pytest.approx(2.625 * 8760)


@pytest.mark.parametrize("name", example_files())
def test_every_example_is_drawn_with_failures_to_the_right(name):
    diagram = read_diagram(name)
    across = lay_out(diagram).centres[:, 0]
    assert across[0] == across.min() and across[~diagram.chain.up].max() == across.max()
    assert len(set(map(tuple, lay_out(diagram).centres))) == across.size


@pytest.mark.slow
def test_the_report_covers_clause_10_and_keeps_text_as_text():
    diagram = parse_diagram('title = "<i>T</i>"' + MODEL.replace('"out"', '"<b>&out"'))
    assert "<b>&out" in ElementTree.fromstring(chart_svg(diagram_chart(diagram))).itertext()
    page = report_html(analyse(diagram, [2]))
    assert "<b>" not in page and "<i>" not in page and page.count("<svg") == 2
    for part in ("Assumptions", "Why a Markov", "Transitions", "Methods", "+0.750 %", "75 %"):
        assert part in page
