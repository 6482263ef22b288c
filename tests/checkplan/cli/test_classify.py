"""What counts as a failure: rules, overrules, and `checkplan classify`."""

from pathlib import Path

import pytest
from scipy.stats import chi2

import checkplan
from estimation.errors import InputError
from planner.policy import parse_policy

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

HOURS = 20 * 8760
POLICY = "target = 0.01\nhidden_share = 1\nrestore_time = 0\n"
LEAKS = '[[classify]]\nwhere = { mode = ["EL*"] }\neffect = "none"\n'


@pytest.fixture
def valves(cli):
    """Ten valves for two years: twenty external leaks and four failures to close."""
    Path("assets.csv").write_text("asset,group\n" + "".join(f"XV-{n},Valve\n" for n in range(10)))
    rows = [
        f"XV-{n % 10},{2021 + n // 12}-{n % 12 + 1:02}-15 10:00,WO{n},"
        + ("FTC,Stuck open when tested" if n % 6 == 0 else "ELU,Oil drips from the actuator")
        for n in range(24)
    ]
    Path("log.csv").write_text("asset,failed_at,record_id,mode,note\n" + "\n".join(rows))

    def run(policy="", command="run", *flags):
        Path("policy.toml").write_text(POLICY + policy)
        window = ("--from", "2021-01-01", "--to", "2023-01-01")
        return cli(command, "assets.csv", "log.csv", "--policy", "policy.toml", *window, *flags)

    return run


def counted(valves, policy):
    (group,) = valves(policy, "run", "--json").json["groups"]
    return group


def test_only_dangerous_failures_drive_the_interval(valves):
    every, dangerous = counted(valves, ""), counted(valves, LEAKS)
    assert (every["failures"], dangerous["failures"]) == (24, 4)
    bound = dangerous["recommendation"]["inputs"]["hidden_rate"]["bound"]
    assert bound == pytest.approx(chi2.ppf(0.9, 10) / 2 / HOURS, rel=1e-3)
    limits = [group["recommendation"]["limit_hours"] for group in (every, dangerous)]
    assert limits[1] / limits[0] == pytest.approx(chi2.ppf(0.9, 50) / chi2.ppf(0.9, 10), rel=1e-3)
    assert every["recommendation"]["provisional"]
    assert not dangerous["recommendation"]["provisional"]


def test_a_safe_failure_is_a_failure_but_not_a_hidden_one(valves):
    group = counted(valves, LEAKS.replace("none", "safe"))
    assert group["failures"] == 24
    assert group["estimates"]["hidden_rate"]["value"] == pytest.approx(4 / HOURS, rel=1e-3)
    assert group["estimates"]["evident_rate"]["value"] == pytest.approx(20 / HOURS, rel=1e-3)


@pytest.mark.parametrize(
    ("rules", "failures"),
    [
        ('where = { note = "*DRIPS*" }\neffect = "none"', 4),
        ('where = { mode = "E?U", asset = ["XV-1", "XV-3"] }\neffect = "none"', 18),
        ('where = { mode = "EL" }\neffect = "none"', 24),
        ('where = { mode = "E.U" }\neffect = "none"', 24),
        ('where = { mode = "ELU" }\nkind = "planned"', 4),
        ('where = { mode = "ELU" }\ngroups = ["Valve"]\neffect = "none"', 4),
        ('where = { asset = "XV-1" }\neffect = "dangerous"\n' + LEAKS, 7),
    ],
)
def test_every_column_must_match_and_the_first_rule_wins(valves, rules, failures):
    assert counted(valves, f"[[classify]]\n{rules}")["failures"] == failures


def test_a_rule_does_not_set_aside_what_the_log_says(valves):
    Path("log.csv").write_text(
        "asset,failed_at,mode,effect\nXV-1,2021-03-01 10:00,ELU,dangerous\n"
        "XV-2,2021-04-01 10:00,ELU,\nXV-3,2021-05-01 10:00,FTC,none\n"
    )
    assert (counted(valves, "")["failures"], counted(valves, LEAKS)["failures"]) == (2, 1)


def test_a_rule_that_can_match_nothing_is_named(valves):
    said = valves('[[classify]]\nwhere = { mod = "ELU" }\ngroups = ["Valves"]\neffect = "none"').err
    assert "no record has a value in 'mod'. Did you mean 'mode'?" in said
    assert "'Valves', which has no records. Did you mean 'Valve'?" in said


@pytest.mark.parametrize("record", ['record_id = "WO1"', "at = 2021-02-15"])
def test_one_record_is_overruled_with_who_and_why(valves, record):
    overrule = f'[[overrule]]\nasset = "XV-1"\n{record}\neffect = "dangerous"\n'
    group = counted(valves, f'{LEAKS}{overrule}by = "Reliability"\nwhy = "It lost its oil."')
    assert group["failures"] == 5
    assert any(
        "Reliability overruled" in it and "lost its oil" in it for it in group["assumptions"]
    )
    with pytest.raises(InputError, match="why: it is missing"):
        parse_policy(f'{overrule}by = "Reliability"')


def test_changing_a_rule_needs_no_new_import(valves, cli):
    valves()
    assert cli("import", "assets.csv", "log.csv").status == 0
    for policy, failures in ((LEAKS, 4), ("", 24)):
        Path("policy.toml").write_text(POLICY + policy)
        cli("policy", "load")
        assert cli("plan", "--no-save", "--json").json["groups"][0]["failures"] == failures
        assert cli("estimate", "--json").json["groups"][0]["failures"] == failures


def test_classify_lists_the_largest_effect_first(valves):
    found = valves("", "classify", "--json").json
    first = found["wordings"][0]
    assert (first["column"], first["text"], first["records"]) == ("mode", "ELU", 20)
    assert first["suggestion"] == {"effect": "none"}
    assert first["examples"][0] == {
        "asset": "XV-1",
        "file": "log.csv",
        "row": 3,
        "text": "Oil drips from the actuator",
    }
    work = [
        counted(valves, rules)["recommendation"]["recommended"]["checks_per_year"]
        for rules in ("", LEAKS)
    ]
    assert first["checks_per_year"] == pytest.approx(work[0] - work[1], rel=0.01)
    assert any("drips" in one["text"] for one in found["wordings"])
    window = ("2021-01-01", "2023-01-01")
    Path("policy.toml").write_text(POLICY)
    assert checkplan.classify(["assets.csv", "log.csv"], "policy.toml", window=window) == found


def test_a_suggestion_changes_nothing_until_it_is_accepted(valves):
    for flags, failures in (((), 24), (("--accept", "--force"), 4)):
        assert valves("", "classify", "--out", "new.toml", *flags).status == 0
        written = Path("new.toml").read_text()
        assert written.startswith(POLICY)
        assert counted(valves, written.removeprefix(POLICY))["failures"] == failures
    uncommented = "\n".join(line.removeprefix("# ") for line in written.splitlines())
    assert len(parse_policy(uncommented).classify) > len(parse_policy(written).classify) == 2


@pytest.mark.parametrize("note", ["Found during test", "Обнаружено при опробовании"])
def test_a_telling_phrase_suggests_how_a_failure_was_found(valves, note):
    Path("log.csv").write_text(f"asset,failed_at,note\nXV-1,2021-03-01 10:00,{note}\n", "utf-8")
    (one,) = valves("", "classify", "--json").json["wordings"]
    assert one["suggestion"] == {"detected_by": "check"}
