import pytest

from checkplan.demo.plant import demo_logs, demo_policy

pytestmark = pytest.mark.both_pandas


@pytest.mark.slow
def test_simulated_logs_read_back_to_their_parameters(cli):
    made = cli(
        "simulate", "--assets", 800, "--hidden-rate", "0.8/year", "--restore-time", 20, "--json"
    ).json
    window = made["window"]
    (group,) = cli(
        "estimate", *made["files"], "--from", window["from"], "--to", window["to"], "--json"
    ).json["groups"]
    assert group["estimates"]["hidden_rate"]["value"] == pytest.approx(0.8 / 8760, rel=0.05)
    assert group["estimates"]["mttr"]["value"] == pytest.approx(20, rel=0.03)
    assert group["fits"]["repair"][0]["distribution"] == "lognormal"
    assert group["fits"]["repair"][0]["parameters"]["sigma"] == pytest.approx(0.6, rel=0.04)


@pytest.mark.slow
def test_the_store_and_the_files_give_the_same_estimates(cli):
    flags = ("--policy", demo_policy(), "--every", "year", "--compare", "site", "--curves")
    assert cli("import", *demo_logs()).status == 0
    from_store = cli("estimate", *flags, "--json").json
    assert from_store["groups"] == cli("estimate", *demo_logs(), *flags, "--json").json["groups"]
    assert len(from_store["groups"][0]["series"]) == 10
    text = cli("estimate", *flags).out
    for words in (
        "== Standby pump",
        "Hidden failures rise with age",
        "Ratio to the rest",
        "Maintainability",
    ):
        assert words in text


def test_the_demo_logs_are_labelled_as_made_up():
    assert all(path.read_text().startswith("# Made-up data") for path in demo_logs())


@pytest.mark.slow
def test_fit_prints_ranks_and_draws(cli, tmp_path):
    (tmp_path / "lives.csv").write_text(
        "time,status,count\n10,failed,1\n20,failed,2\n30,suspended,5\n"
    )
    fits = cli("fit", "lives.csv", "--json", "--plot", "plot.svg").json["fits"]
    assert [fit["aicc"] for fit in fits] == sorted(fit["aicc"] for fit in fits)
    assert "Kaplan" in (tmp_path / "plot.svg").read_text()
    (only,) = cli("fit", "lives.csv", "--distribution", "exponential", "--json").json["fits"]
    assert only["parameters"]["rate"] == pytest.approx(3 / 200)
    assert "rate 0.015" in cli("fit", "lives.csv").out


def test_fit_without_a_failure_gives_a_reason(cli, tmp_path):
    (tmp_path / "lives.csv").write_text("time,status\n10,suspended\n")
    found = cli("fit", "lives.csv", "--json").json
    assert found["fits"] == []
    assert "No failure" in found["reason"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("estimate",),
        ("estimate", *demo_logs(), "--every", "week"),
        ("estimate", *demo_logs(), "--confidence", "90"),
        ("fit", "absent.csv"),
        ("simulate", "--miss", "1"),
    ],
)
def test_bad_usage_is_status_2_with_a_message(cli, arguments):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert "Error: " in outcome.err
