"""Latin and Cyrillic letters that look the same."""

import re

_LATIN, _CYRILLIC = "ABCEHKMOPTXaceopxy", "АВСЕНКМОРТХасеорху"
_TO_LATIN, _TO_CYRILLIC = str.maketrans(_CYRILLIC, _LATIN), str.maketrans(_LATIN, _CYRILLIC)
_ANY_LATIN, _ANY_CYRILLIC = re.compile("[A-Za-z]"), re.compile("[А-яЁё]")


def in_latin_look_alikes(text: str) -> str:
    """The same for two texts that the eye cannot tell apart."""
    return text if text.isascii() else text.translate(_TO_LATIN)


def has_cyrillic(text: str) -> bool:
    return bool(_ANY_CYRILLIC.search(text))


def in_one_alphabet(text: str) -> str:
    """A word with stray look-alikes from the other alphabet, as it was meant."""
    if not (has_cyrillic(text) and _ANY_LATIN.search(text)):
        return text
    if not _ANY_LATIN.search(cyrillic := text.translate(_TO_CYRILLIC)):
        return cyrillic
    return text if has_cyrillic(latin := in_latin_look_alikes(text)) else latin
