"""The supported Python interface gives what the commands give."""

import pandas as pd
import pytest

import checkplan
from checkplan.demo.plant import demo_logs, demo_policy

pytestmark = pytest.mark.both_pandas


def test_every_public_name_loads():
    assert all(callable(getattr(checkplan, name)) for name in checkplan.__all__)
    assert not hasattr(checkplan, "make_plan")


@pytest.mark.slow
def test_frames_paths_the_store_and_the_command_agree(cli, tmp_path):
    scope = {"window": ("2016-01-01", "2026-01-01"), "start": "2026-02-01"}
    frames = [pd.read_csv(path, comment="#") for path in demo_logs()]
    checkplan.import_logs(demo_logs(), "store.db")
    plans = [
        checkplan.run(demo_logs(), demo_policy(), **scope),
        checkplan.run(frames, demo_policy(), **scope),
        checkplan.plan("store.db", demo_policy(), **scope),
    ]
    flags = ("--from", "2016-01-01", "--to", "2026-01-01", "--start", "2026-02-01", "--json")
    printed = cli("run", *demo_logs(), "--policy", demo_policy(), *flags).json
    assert plans[0].to_json() == printed
    for plan in plans[1:]:
        pd.testing.assert_frame_equal(plan.intervals, plans[0].intervals)
        pd.testing.assert_frame_equal(plan.tasks, plans[0].tasks)
    assert all(path.stat().st_size for path in plans[0].export(tmp_path / "out", "csv"))


def test_rejected_rows_are_never_silent():
    log = pd.DataFrame({"tag": ["a", "a", "a"], "failed_at": ["2020-01-01", "soon", "2021-01-01"]})
    with pytest.warns(UserWarning, match="1 row rejected.*failed_at"):
        found = checkplan.estimate(log, {"hidden_share": 0.5}, map={"asset": "tag"})
    # It could be a failure, so it is the third of which half are hidden.
    assert found.estimates.set_index("measure").value["hidden_rate"] == pytest.approx(1.5 / 8784)
    with pytest.raises(checkplan.InputError, match="rejected"):
        checkplan.run(log, map={"asset": "tag"}, strict=True)
    with pytest.raises(TypeError, match="dayfirst"):
        checkplan.run(log, dayfirst=True)


def test_the_calculators_and_the_fit():
    assert checkplan.interval(hidden_rate=1e-6, interval=1000)["unavailability"] == pytest.approx(
        4.99833375e-4
    )
    solved = checkplan.markov("proof-tested-valve", at=["1 year"])
    assert solved["at"][0]["time"] == 8760
    lives = pd.DataFrame({"time": [10, 30], "status": ["failed", "suspended"]})
    assert checkplan.fit(lives, "exponential")["fits"][0]["parameters"]["rate"] == pytest.approx(
        1 / 40
    )
