"""Arithmetic on named parameters and quantities with units, such as `2 * lambda` or `1 / (8 h)`.

Python's own parser cannot serve: `lambda` is the commonest name here, and `8 h` is no Python.
"""

import math
import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass

from estimation.errors import InputError
from estimation.messages import Message, message, reason_of, with_nearest_name
from estimation.units import FIT, HOURS_IN

_NAME = r"[^\W\d]\w*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|\S")


@dataclass(frozen=True)
class Quantity:
    """A value in hours to some power: 1 for a duration, -1 for a rate, 0 for a bare number."""

    value: float
    power: float = 0


class Parameters:
    """A model's named values, which may refer to each other in any order."""

    def __init__(
        self, written: Mapping[str, object], factors: Mapping[str, float] | None = None
    ) -> None:
        self.written, self._factors = written, factors or {}
        self.used: set[str] = set()
        self._known: dict[str, Quantity] = {}
        self._open: list[str] = []
        for name in written:
            if not re.fullmatch(_NAME, name):
                raise InputError(
                    message(
                        "{name:quoted} cannot name a parameter: use letters, digits and _.",
                        name=name,
                    )
                )

    def named(self, name: str) -> Quantity:
        """The value of one parameter."""
        if name in self._open:
            raise InputError(
                message("{value} is a circle.", value=" -> ".join([*self._open, name]))
            )
        self._open.append(name)
        try:
            found = self.evaluate(self.written[name])
        except InputError as error:
            raise InputError(
                message("parameter {name}: {cause}", name=name, cause=reason_of(error))
            ) from None
        finally:
            self._open.pop()
        return Quantity(found.value * self._factors.get(name, 1.0), found.power)

    def evaluate(self, written: object) -> Quantity:
        """The value of a number or an expression."""
        if isinstance(written, bool) or not isinstance(written, str | int | float):
            raise InputError(
                message("{written:quoted} is not a number or an expression.", written=written)
            )
        text = str(written)
        if text not in self._known:
            try:
                found = _Parser(text, self).whole()
            except ZeroDivisionError:
                raise InputError(message("{text:quoted} divides by zero.", text=text)) from None
            except RecursionError:
                raise InputError(message("The expression is nested too deeply.")) from None
            except OverflowError:
                found = Quantity(math.inf)
            if not math.isfinite(found.value):
                raise InputError(message("{text:quoted} is not finite.", text=text))
            self._known[text] = found
        return self._known[text]

    def rate(self, written: object) -> float:
        """Per hour."""
        return self._amount(written, -1, message("a rate, such as '4/year' or '1/(8 h)'"), 1e30)

    def moment(self, written: object) -> float:
        """Hours, from 0."""
        return self._amount(written, 1, message("a duration, such as '6 months'"), 1e30)

    def duration(self, written: object) -> float:
        """Hours, above 0."""
        hours = self.moment(written)
        if not hours:
            raise InputError(message("{written:quoted} must be above 0.", written=written))
        return hours

    def share(self, written: object) -> float:
        """A probability or a share."""
        return self._amount(written, 0, message("a number from 0 to 1"), 1)

    def count(self, written: object) -> int:
        """A whole number."""
        number = self._amount(written, 0, message("a whole number"), 1e9)
        if number % 1:
            raise InputError(message("{written:quoted} is not a whole number.", written=written))
        return int(number)

    def _amount(self, written: object, power: int, kind: Message, most: float) -> float:
        found = self.evaluate(written)
        if found.value < 0:
            raise InputError(message("{written:quoted} is negative.", written=written))
        if found.power not in (0, power) or found.value > most:
            raise InputError(message("{written:quoted} is not {kind}.", written=written, kind=kind))
        return found.value


class _Parser:
    """Recursive descent. A unit binds to the number before it: `1/8 h` is once in eight hours."""

    def __init__(self, text: str, parameters: Parameters) -> None:
        self.text, self.parameters = text, parameters
        self.tokens, self.place = ["", *_TOKEN.findall(text), ""], 1

    def whole(self) -> Quantity:
        found = self._sum()
        if self.tokens[self.place]:
            raise self._unexpected(self.tokens[self.place])
        return found

    def _take(self, *wanted: str) -> str:
        token = self.tokens[self.place]
        if token not in wanted:
            return ""
        self.place += 1
        return token

    def _sum(self) -> Quantity:
        total = self._product()
        while sign := self._take("+", "-"):
            term = self._product()
            if total.power and term.power and total.power != term.power:
                raise InputError(
                    message("{text:quoted} adds quantities of different units.", text=self.text)
                )
            combine = operator.add if sign == "+" else operator.sub
            total = Quantity(combine(total.value, term.value), total.power or term.power)
        return total

    def _product(self) -> Quantity:
        total = self._power()
        while sign := self._take("*", "/", "per"):
            if sign == "*":
                factor = self._power()
                total = Quantity(total.value * factor.value, total.power + factor.power)
            else:
                divisor = self._divisor()
                total = Quantity(total.value / divisor.value, total.power - divisor.power)
        return total

    def _divisor(self) -> Quantity:
        word = self.tokens[self.place]
        # After a name, a short unit such as `d` is more likely a parameter that was left out.
        after_number = bool(re.fullmatch(_NUMBER, self.tokens[self.place - 2]))
        if word in self.parameters.written:
            if after_number and word in HOURS_IN:
                raise InputError(
                    message(
                        "{word:quoted} in {text:quoted} is a unit and a parameter: rename it.",
                        word=word,
                        text=self.text,
                    )
                )
        elif word.lower() in HOURS_IN and (after_number or len(word) > 1):
            self.place += 1
            return Quantity(HOURS_IN[word.lower()], 1)
        return self._power()

    def _power(self) -> Quantity:
        if sign := self._take("-", "+"):
            found = self._power()
            return Quantity(-found.value if sign == "-" else found.value, found.power)
        base = self._atom()
        if not self._take("^", "**"):
            return base
        exponent = self._power()
        value = base.value**exponent.value
        if exponent.power or isinstance(value, complex):
            raise InputError(
                message("{text:quoted} has a power that cannot be taken.", text=self.text)
            )
        return Quantity(value, base.power * exponent.value)

    def _atom(self) -> Quantity:
        token = self.tokens[self.place]
        self.place += bool(token)
        if token == "(":
            inner = self._sum()
            if not self._take(")"):
                raise InputError(message("{text:quoted} lacks a closing bracket.", text=self.text))
            return inner
        if re.fullmatch(_NUMBER, token):
            word = self.tokens[self.place]
            unit = {"fit": Quantity(FIT, -1), "%": Quantity(0.01)}.get(word.lower())
            if word.lower() in HOURS_IN:
                if word in self.parameters.written:
                    raise InputError(
                        message(
                            "{word:quoted} in {text:quoted} is a unit and a parameter.",
                            word=word,
                            text=self.text,
                        )
                    )
                unit = Quantity(HOURS_IN[word.lower()], 1)
            if unit is None:
                return Quantity(float(token))
            self.place += 1
            return Quantity(float(token) * unit.value, unit.power)
        if token in self.parameters.written:
            self.parameters.used.add(token)
            return self.parameters.named(token)
        if re.fullmatch(_NAME, token):
            known = [*self.parameters.written, "year", "month", "week", "hour"]
            raise InputError(
                with_nearest_name(
                    message("There is no parameter {name:quoted}.", name=token), token, known
                )
            )
        raise self._unexpected(token)

    def _unexpected(self, token: str) -> InputError:
        fault = (
            message("{token:quoted} is not expected there", token=token)
            if token
            else message("it ends too soon")
        )
        return InputError(
            message("{text:quoted} cannot be read: {fault}.", text=self.text, fault=fault)
        )
