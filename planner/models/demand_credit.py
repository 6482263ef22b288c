"""Whether a real demand counts as a test, which exposes a hidden failure.

A demand on a lone channel shows whether that channel works. On redundant channels it shows a
failed one only if somebody reads each channel's response, since the others act in its place.
"""

from typing import Literal, get_args

from estimation.errors import InputError
from estimation.messages import Message, message

DemandCredit = Literal["all", "non_redundant", "none"]

DEFAULT_FOR_GROUPS: DemandCredit = "all"
DEFAULT_FOR_TAGS: DemandCredit = "non_redundant"

CREDIT_STATEMENTS: dict[DemandCredit, Message] = {
    "all": message(
        "Each demand counts as a test of every channel, and exposes its hidden failure "
        "(demand_credit is all)."
    ),
    "non_redundant": message(
        "Each demand counts as a test of a channel with no redundancy, and never of redundant "
        "channels (demand_credit is non_redundant)."
    ),
    "none": message("Demands do not count as tests (demand_credit is none)."),
}


def parse_demand_credit(typed: str | None, default: DemandCredit) -> DemandCredit:
    """From a flag, in which a hyphen may stand for the underscore."""
    if typed is None:
        return default
    for credit in CREDIT_STATEMENTS:
        if credit == typed.strip().lower().replace("-", "_"):
            return credit
    raise InputError(
        message(
            "--demand-credit must be one of {choices:list}, not {typed:quoted}.",
            choices=get_args(DemandCredit),
            typed=typed,
        )
    )


def is_credited(credit: DemandCredit, is_redundant: bool) -> bool:
    """Whether demands count as tests of such a channel."""
    return credit == "all" or (credit == "non_redundant" and not is_redundant)
