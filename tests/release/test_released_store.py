"""A store that a release wrote opens whole. Later releases may only add to what it says."""

import pytest
import sqlalchemy as sa

from estimation.store import Store
from tests.release import plant
from tests.release.dump import FIRST, SECOND, dumped_rows
from tests.release.names import read_csv

pytestmark = pytest.mark.both_pandas


def as_far_as(released, found):
    """What was found, without the keys that the release did not have."""
    if isinstance(released, dict) and isinstance(found, dict):
        return {key: as_far_as(it, found[key]) for key, it in released.items() if key in found}
    if isinstance(released, list) and isinstance(found, list) and len(released) == len(found):
        return [as_far_as(*pair) for pair in zip(released, found, strict=True)]
    return found


def assert_holds(released, found):
    assert as_far_as(released, found) == released


def only(keys, entry):
    return {key: entry[key] for key in keys}


@pytest.fixture
def ask(cli, released_store):
    return lambda *words: cli(*words, "--db", released_store, "--json").json


def assert_exports(ask, folder, released):
    ask("export-data", "--out", folder)
    for table in (path.name for path in released.glob("*.csv")):
        (columns, *rows), found = read_csv(released / table), read_csv(folder / table)
        places = [found[0].index(column) for column in columns]
        assert [[row[place] for place in places] for row in found[1:]] == rows, table
    assert "Time zone: Europe/Berlin" in (folder / "events.csv").read_text(encoding="utf-8")


def test_the_records_in_force_and_every_version_behind_them(ask, release, released_store, tmp_path):
    assert_exports(ask, tmp_path / "now", release.records / "in-force")
    with Store.open(released_store) as store, store.transaction(write=False) as connection:
        for table in ("assets", "events", "checks"):
            kept = connection.scalar(sa.text(f"SELECT count(*) FROM {table}"))
            assert kept == len(dumped_rows(release)[table])
    ask("undo", 6)
    ask("undo", 3)
    assert_exports(ask, tmp_path / "before", release.records / "without-imports-3-and-6")


def test_the_imports_policy_plans_runs_and_alerts(ask, cli, release, released_store):
    printed = release.recorded("printed.json")
    alerts = printed.pop("open alerts")
    for command, released in printed.items():
        assert_holds(released, ask(*command.split()))
    assert_holds(alerts, ask("status", "--max-age", "100 years")["open_alerts"])
    policy = plant.POLICY if release == FIRST else plant.LATER_FILES["later-policy.toml"]
    assert cli("policy", "show", "--db", released_store).out == policy


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 3], ids=["approved", "proposed", "nightly"])
@pytest.mark.parametrize("release", [SECOND], ids=str)
def test_a_plan_that_was_saved_whole_shows_all_that_it_did(ask, release, number):
    assert_holds(release.recorded(f"plan-{number}.json"), ask("plans", "show", number))


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 3], ids=["approved", "proposed", "nightly"])
@pytest.mark.parametrize("release", [FIRST], ids=str)
def test_a_plan_shows_its_saved_intervals_bounds_and_tasks(ask, release, number):
    released, shown = release.recorded(f"plan-{number}.json"), ask("plans", "show", number)
    groups = {group["group"]: group["recommendation"] for group in shown["groups"]}
    assert list(groups) == list(released["recommendations"])
    figures = ("status", "target", "interval_hours", "limit_hours", "unavailability", "bound")
    for name, saved in released["recommendations"].items():
        assert only(figures, groups[name]) == only(figures, saved)
    assert [own["asset"] for own in groups["Valve"]["own_intervals"]] == [plant.OUTLIER]
    assert_holds(released["window"], shown["window"])

    def duties(plan):
        keys = ("asset", "group", "interval_hours", "own_interval")
        return {tuple(task[key] for key in keys) for task in plan["tasks"]}

    def dates(plan):
        return [(task["asset"], task["due"]) for task in plan["tasks"]]

    assert duties(shown) == duties(released)
    assert dates(shown) == dates(released)
    assert "dates differ" not in " ".join(shown["notes"])


@pytest.mark.slow
def test_work_goes_on_in_it(ask, tmp_path):
    known = len(ask("imports")["imports"])
    plant.write_plant(tmp_path)
    plant.write_files(tmp_path / "inbox", plant.INBOX)
    ask("import", "orders.csv", "--timezone", "Europe/Berlin")
    ask("nightly")
    imports = ask("imports")["imports"]
    assert not any(it["added"] or it["replaced"] for it in imports[known:])  # both files are known
    (run, *_) = ask("runs")["runs"]
    assert (run["id"], run["status"], run["plan_id"]) == (3, "ok", 5)
    assert ask("plans", "approve", 5)["plan"]["state"] == "approved"
    (tmp_path / "new.csv").write_text("asset,failed_at\nP-1,2025-11-01T10:00Z\n")
    ask("import", "new.csv")
    assert ask("imports")["imports"][-1]["added"] == 1
