"""Notices in the released shapes of JSON. Programs rely on these keys."""

import pandas as pd

from estimation.notices.answers import Answer
from estimation.notices.notice import Notice

_ROWS_IN_JSON = 20


def question_json(question: Notice) -> dict[str, object]:
    """An entry of `questions`."""
    return {
        "kind": question.kind,
        "text": str(question.text),
        "groups": list(question.groups),
        "assumed": str(question.assumed or ""),
        "answers": [_answer_json(answer) for answer in question.answers],
    }


def warning_json(warning: Notice) -> dict[str, object]:
    """An entry of `warnings`, with the first of its rows; `count` says how many there are."""
    first_rows = [] if warning.rows is None else warning.rows.head(_ROWS_IN_JSON).to_dict("records")
    return {
        "kind": warning.kind,
        "message": str(warning.text),
        "group": warning.groups[0] if warning.groups else None,
        "count": 0 if warning.rows is None else len(warning.rows),
        "rows": [
            {
                "file": None if pd.isna(row["source_file"]) else row["source_file"],
                "row": int(row["source_row"]),
                "asset": row["asset"],
            }
            for row in first_rows
        ],
    }


def _answer_json(answer: Answer) -> dict[str, str]:
    places = {"flag": answer.flag, "mapping": answer.mapping, "policy": answer.policy}
    return {"text": str(answer.meaning)} | {key: text for key, text in places.items() if text}
