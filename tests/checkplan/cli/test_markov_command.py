import math
from pathlib import Path

import pytest

pytestmark = pytest.mark.one_pandas


def test_json_of_an_example_with_a_setting(cli):
    found = cli(
        "markov", "two-units", "--set", "mu=18/year", "--at", "1 year", "--at", 0, "--json"
    ).json
    assert found["states"] == pytest.approx({"both": 0.81, "one": 0.18, "none": 0.01})
    measures = [found[key] for key in ("availability", "mttf", "mut", "mdt", "failure_frequency")]
    assert measures == pytest.approx([0.99, 3 * 8760, 2.75 * 8760, 8760 / 36, 0.36 / 8760])
    late, start = found["at"]
    assert late["unavailability"] == pytest.approx(0.01 * math.expm1(-20) ** 2)
    assert [start[key] for key in ("time", "reliability", "mean_availability")] == [0, 1, 1]


def test_what_has_no_value_is_null_with_a_reason(cli):
    outcome = cli("markov", "one-unit-no-repair", "--at", "6 months", "--at", 1e9, "--json")
    assert outcome.json["mut"] is None and "mut:" in outcome.json["reason"]
    assert outcome.json["at"][0]["reliability"] == pytest.approx(math.exp(-0.5))
    assert outcome.json["at"][1]["failure_rate"] is None
    assert "Absorbing" in outcome.err
    never = cli("markov", "one-unit", "--set", "lambda=0", "--json").json
    assert (never["availability"], never["mttf"]) == (1, None)


@pytest.mark.slow
def test_from_an_example_to_a_report(cli):
    assert "proof-tested-valve" in cli("markov", "--examples").out
    Path("valve.toml").write_text(cli("markov", "proof-tested-valve", "--source").out)
    files = ["--report", "r.html", "--draw", "d.svg", "--plot", "p.svg"]
    outcome = cli(
        "markov", "valve.toml", "--at", "1 year", "--mission", 730, "--sensitivity", *files
    )
    assert "PFDavg" in outcome.out and "proof_test" in outcome.out
    assert "valve.toml" in Path("r.html").read_text("utf-8")
    assert "leaking" in Path("d.svg").read_text("utf-8")
    assert "R(t)" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "Give a model file"),
        (["two-unit"], "Did you mean 'two-units'"),
        (["two-units", "--set", "lamda=1"], "Did you mean 'lambda'"),
        (["two-units", "--set", "lambda"], "NAME=VALUE"),
        (["two-units", "--at", "soon"], "--at"),
        (["two-units", "--report", "r.docx"], ".html"),
        (["proof-tested-valve", "--mission", "1"], "--at"),
    ],
)
def test_bad_usage(cli, arguments, complaint):
    outcome = cli("markov", *arguments)
    assert outcome.status == 2 and complaint in outcome.err
