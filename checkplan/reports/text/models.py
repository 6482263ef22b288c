"""A model's name in words. JSON and saved plans have it as English features between commas."""

from estimation.messages import Message, Words, message

_FEATURES = {
    str(feature): feature
    for feature in (
        message("one item"),
        message("common cause"),
        message("partial coverage with overhauls"),
        message("partial tests"),
        message("staggered checks"),
        message("calendar clock"),
        message("restart clock"),
        message("constant rate"),
        message("wear-out"),
    )
}


def model_words(name: str) -> Message:
    return message("{features:list}", features=[_feature(it) for it in name.split(", ")])


def _feature(english: str) -> Words:
    first, _, last = english.rpartition(" ")
    if last == "voting":
        return message("{voting} voting", voting=first)

    return _FEATURES.get(english, english)
