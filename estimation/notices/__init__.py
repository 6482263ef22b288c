"""The one kind of thing that checkplan tells or asks a user, and the one list of its kinds."""

from estimation.notices.answers import (
    Answer,
    confirmation,
    map_flag,
    toml_list,
    toml_text,
    withdrawal,
)
from estimation.notices.documents import question_json, warning_json
from estimation.notices.kinds import KINDS, Severity
from estimation.notices.notice import MATERIAL, Notice, groups_named, texts_of, weightiest_first

__all__ = [
    "KINDS",
    "MATERIAL",
    "Answer",
    "Notice",
    "Severity",
    "confirmation",
    "groups_named",
    "map_flag",
    "question_json",
    "texts_of",
    "toml_list",
    "toml_text",
    "warning_json",
    "weightiest_first",
    "withdrawal",
]
