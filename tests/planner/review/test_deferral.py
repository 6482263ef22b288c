"""May a check wait? Against the closed forms for a small λT."""

from datetime import timedelta

import pytest

from estimation.errors import InputError
from planner.review.deferral import weigh_deferral
from tests import logs

LAST = logs.at(2400).date()


def weighed(days=None, bypass=0.0, asset="A", **policy):
    policy = {"hidden_rate": 1e-7, "target": 6.01e-4, "allowed_intervals": ["300 days"]} | policy
    assets = [{"asset": "A", "last_check": 2400}, {"asset": "B"}]
    until = None if days is None else LAST + timedelta(days)
    return weigh_deferral(logs.plan(policy, 4800, assets=assets), asset, until, bypass)


def test_the_latest_date_is_where_the_stretched_interval_meets_the_target():
    found = weighed()
    assert ((found.planned - LAST).days, (found.latest - LAST).days) == (300, 501)
    assert weighed(501).meets_target and not weighed(502).meets_target
    assert weighed(400).added_down_hours == pytest.approx(9600 * 1e-7 * (9600 - 7200) / 2, 1e-3)


def test_the_policy_s_longest_interval_still_holds():
    found = weighed(450, max_interval="400 days")
    assert ((found.latest - LAST).days, found.is_capped, found.meets_target) == (400, True, False)


def test_a_bypass_costs_its_hours_unless_another_channel_covers():
    alone, paired = weighed(bypass=8), weighed(bypass=8, voting="1oo2")
    assert alone.added_down_hours == pytest.approx(8, 1e-3)
    assert (alone.meets_target, alone.latest) == (False, None)
    assert paired.added_down_hours == pytest.approx(8 * 1e-7 * 7200 / 2, 0.01)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"asset": "B"}, "no check on record"),
        ({"asset": "C"}, "no asset 'C'"),
        ({"days": -1}, "later"),
    ],
)
def test_what_cannot_be_answered_says_why(asked, cause):
    with pytest.raises(InputError, match=cause):
        weighed(**asked)


def test_the_command(cli, tmp_path):
    (tmp_path / "assets.csv").write_text("asset,last_check\nXV-1,2024-01-01\n")
    (tmp_path / "p.toml").write_text(
        'hidden_rate = 1e-7\ntarget = 6.01e-4\nallowed_intervals = ["300 days"]'
    )
    given = [
        tmp_path / "assets.csv",
        "--policy",
        tmp_path / "p.toml",
        "--from",
        "2023-01-01",
        "--to",
        "2024-06-01",
    ]
    assert cli("defer", "XV-1", *given, "--json").json["latest"] == "2025-05-16"
    assert cli("defer", "XV-1", *given, "--until", "2025-03-01").out.startswith(
        "Yes. With a check on"
    )
    assert cli(
        "defer", "XV-1", *given, "--until", "2025-03-01", "--bypass", "1 day"
    ).out.startswith("No.")
