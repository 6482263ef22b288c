import pytest

from checkplan.policy_files import read_policy
from estimation.errors import InputError
from planner.policy import parse_policy, policy_from_table

TEXT = """
target = 2e-3
confidence = "point"
allowed_intervals = ["1 month", "1 year"]
max_growth = "unlimited"
[crew]
holidays = [2026-01-01]
[groups."Реле"]
target = 5e-3
demand_rate = "2.45/year"
prior = { rate = "120 FIT", error_factor = 3 }
"""


def test_a_group_inherits_and_overrides():
    policy = parse_policy(TEXT)
    rules = policy.rules("Реле")
    assert (rules.target, rules.demand_rate, rules.allowed_intervals) == (
        5e-3,
        2.45 / 8760,
        (730, 8760),
    )
    assert (policy.rules("other").target, policy.rules("other").demand_rate) == (2e-3, None)
    assert policy.overridden(target=0.1).rules("Реле").target == 5e-3


def test_a_policy_survives_its_table():
    policy = parse_policy(TEXT)
    assert policy_from_table(policy.to_table()) == policy


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "p.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_policy(tmp_path / "p.toml") == parse_policy(TEXT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("targt = 0.1", "Did you mean 'target'"),
        ("[groups.A]\nmis = 0.1", "groups.A: There is no key 'mis'. Did you mean 'miss'"),
        ("[crew]\nholiday = []", "Did you mean 'holidays'"),
        ("target = 2", "target: it must be less than 1"),
        ("target = nan", "target"),
        ("miss = true", "miss"),
        ("confidence = 90", "confidence"),
        ('check_time = "2 m"', "check_time: '2 m' is not a duration"),
        ('min_interval = "2 years"\nmax_interval = "1 year"', "min_interval is above"),
        ('allowed_intervals = ["2 years"]\nmax_interval = "1 year"', "None of allowed_intervals"),
        ("[groups.A]\ncoverage = 0.9", "groups.A: A coverage below 1 needs an overhaul"),
        ("prior = { rate = 1e-6 }", "weight or error_factor"),
        ("target = ", "line 1|end of document"),
    ],
)
def test_errors_name_the_file_the_key_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"p.toml.*({message})"):
        parse_policy(text, "p.toml")
