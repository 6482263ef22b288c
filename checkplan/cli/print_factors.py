"""The effects of factors as text for a terminal."""

from collections.abc import Sequence

from checkplan.cli.output import print_table, say
from checkplan.reports.text.figures import as_number
from estimation.factors.terms import Effect
from estimation.messages import Message, Words, message
from estimation.study.factors import FactorEffects


def print_factors(found: FactorEffects) -> None:
    _print_effects(message("Failure rate, times"), found.rate)
    _print_effects(message("Life, times"), found.life)
    if found.weibull_shape:
        say(
            message("The lives share a Weibull shape of {shape:number}.", shape=found.weibull_shape)
        )
    for sentence in (*found.notes, *(split.reason for split in found.splits)):
        say(sentence)


def _print_effects(what: Message, effects: Sequence[Effect]) -> None:
    if effects:
        say()
        header: list[Words] = [message("Factor"), message("Compared"), what, message("Bounds"), "p"]
        print_table(header, map(_row, effects))


def _row(effect: Effect) -> list[Words]:
    compared = message("each unit more")
    if effect.level is not None:
        compared = message("{level} to {reference}", level=effect.level, reference=effect.reference)
    ratio = effect.ratio
    if ratio.value is None:
        return [effect.factor, compared, "-", ratio.reason or "", ""]
    bounds = message("{lower:number} to {upper:number}", lower=ratio.lower, upper=ratio.upper)
    p_value = "" if effect.p_value is None else as_number(effect.p_value)
    return [effect.factor, compared, as_number(ratio.value), bounds, p_value]
