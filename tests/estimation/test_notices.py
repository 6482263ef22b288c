import pytest

from estimation.messages import verbatim
from estimation.notices import KINDS, Notice, kinds


def test_a_notice_has_a_listed_kind_and_that_kind_s_severity():
    assert Notice("target_missed", verbatim("Missed.")).severity == "error"
    with pytest.raises(ValueError, match="'target_mised' is not in the list"):
        Notice("target_mised", verbatim("Missed."))


def test_no_kind_is_listed_twice():
    parts = (kinds.QUESTIONS, kinds.DATA_WARNINGS, kinds.ALERTS, kinds.OVERVIEW, kinds.REMARKS)
    names = [name for part in parts for name in part]
    assert len(names) == len(set(names)) and set(names) <= KINDS.keys()
