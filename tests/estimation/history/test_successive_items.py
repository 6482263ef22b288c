import pytest

from estimation.units import DAY, YEAR
from tests.logs import check, outage, study

REPLACED = 400 * DAY
ITEMS = [
    {"asset": "XV", "group": "Old", "in_service": 0, "retired": REPLACED},
    {"asset": "XV", "group": "New", "in_service": REPLACED},
]


def failures(**logs):
    found = study(3 * YEAR, assets=ITEMS, **logs)
    return {group.group: group.failures for group in found.groups}


@pytest.mark.parametrize(
    ("hours", "item"), [(-DAY, "Old"), (0, "Old"), (14, "Old"), (DAY + 1, "New")]
)
def test_a_failure_found_on_the_day_of_replacement_belongs_to_the_old_item(hours, item):
    expected = {"Old": 0, "New": 0} | {item: 1}
    assert failures(events=[outage("XV", REPLACED + hours)]) == expected
    assert failures(checks=[check("XV", REPLACED + hours, "fail")]) == expected


def test_each_item_has_its_own_service_and_only_the_last_has_the_tag():
    found = study(3 * YEAR, assets=ITEMS, events=[outage("XV", 5)])
    assert {it.group: it.up_hours for it in found.groups} == {
        "Old": REPLACED,
        "New": 3 * YEAR - REPLACED,
    }
    assert list(found.history.assets.name) == ["XV", "XV (until 2021-02-04)"]
