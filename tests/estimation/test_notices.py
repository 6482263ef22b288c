import pytest

from checkplan.jobs.channels.text import KIND_WORDS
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


def test_every_kind_of_alert_has_words_for_the_subject_of_a_message():
    assert KIND_WORDS.keys() == kinds.ALERTS.keys()
