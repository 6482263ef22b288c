"""A stored policy that stops every plan can be mended on the page that says so."""

import pytest

from estimation.store import Store
from estimation.store.schema import settings

LOG = "asset,group,failed_at\n" + "".join(f"P{n},Pump,202{n}-03-01\n" for n in range(5))


@pytest.mark.parametrize(
    ("lines", "wrong", "right"),
    [
        ('question = "how_fuond"', "how_fuond", "how_found"),
        ('question = "no_register"\ngroups = ["Pumps"]', "Pumps", "Pump"),
    ],
)
def test_a_misspelt_confirmation_is_named_and_can_be_mended(
    db, add_log, open_page, lines, wrong, right
):
    add_log(LOG)
    policy = f"[[confirm]]\n{lines}\n"
    with Store.open(db) as store, store.transaction() as connection:
        connection.execute(settings.insert().values(name="policy", value=policy))
    assert wrong in open_page("data", "Warnings").text
    page = open_page("overview")
    assert f"Did you mean '{right}'?" in page.text
    page.widget("text_area", "The policy, in TOML").set_value(policy.replace(wrong, right))
    page.press("Save the policy")
    assert wrong not in page.text and "Miss their target now" in page.text
