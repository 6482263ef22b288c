"""Notices in the released shapes of JSON. Programs rely on these keys."""

from estimation.notices.answers import Answer
from estimation.notices.notice import Notice


def question_json(question: Notice) -> dict[str, object]:
    """An entry of `questions`."""
    return {
        "kind": question.kind,
        "text": str(question.text),
        "groups": list(question.groups),
        "assumed": str(question.assumed or ""),
        "answers": [_answer_json(answer) for answer in question.answers],
    }


def _answer_json(answer: Answer) -> dict[str, str]:
    places = {"flag": answer.flag, "mapping": answer.mapping, "policy": answer.policy}
    return {"text": str(answer.meaning)} | {key: text for key, text in places.items() if text}
