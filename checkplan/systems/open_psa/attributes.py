"""The XML attributes that are read. Any other could change a result, so it is refused."""

import math
from typing import NoReturn

from checkplan.systems.open_psa.xml_elements import Element
from estimation.messages import message

HOURS, PER_HOUR = "hours", "hours-1"
# Other units are not converted: the numbers beside them state no unit, and may be in either.
_UNITS = ("float", "int", "bool", "demands", HOURS, PER_HOUR)
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
# Where a validator finds the schema. That is no part of the model.
_SCHEMA_HINT = "{http://www.w3.org/2001/XMLSchema-instance}"

_OF_EMPTY_ELEMENTS = {
    "event": ("name", "type"),
    "gate": ("name",),
    "basic-event": ("name",),
    "house-event": ("name",),
    "parameter": ("name", "unit"),
    "system-mission-time": ("unit",),
    "constant": ("value",),
    "bool": ("value",),
    "int": ("value",),
    "float": ("value",),
}
_READ = _OF_EMPTY_ELEMENTS | {
    "opsa-mef": ("name",),
    "define-fault-tree": ("name",),
    "define-component": ("name", "role"),
    "define-gate": ("name", "role"),
    "define-basic-event": ("name", "role"),
    "define-house-event": ("name", "role"),
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "role", "model"),
    "factor": ("level",),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
}


def check_attributes(root: Element) -> None:
    """Refuse an attribute, a unit or a content that nothing would read."""
    for element in root.walk():
        for attribute in element.attributes:
            is_hint = element is root and attribute.startswith(_SCHEMA_HINT)
            if attribute not in _READ.get(element.tag, ()) and not is_hint:
                element.refuse(
                    message(
                        "the attribute {attribute:quoted} of <{tag}> is not supported.",
                        attribute=attribute,
                        tag=element.tag,
                    )
                )
        if (unit := element.attributes.get("unit", "float")) not in _UNITS:
            element.refuse(
                message(
                    "the unit {unit:quoted} is not supported. Give hours, or rates per hour.",
                    unit=unit,
                )
            )
        if element.tag == "system-mission-time" and unit not in (HOURS, "float"):
            refuse_unit(element)
        if element.children and element.tag in _OF_EMPTY_ELEMENTS:
            element.refuse(message("<{tag}> must be empty.", tag=element.tag))


def refuse_unit(element: Element) -> NoReturn:
    element.refuse(
        message(
            "the unit {unit:quoted} does not fit where this value is used.",
            unit=element.need("unit"),
        )
    )


def user_attributes(root: Element) -> list[str]:
    """The names of the `<attribute>` elements, whose meaning the format leaves to each tool."""
    remarks = (remark for element in root.walk() for remark in element.remarks)
    return [entry.attributes.get("name", entry.tag) for it in remarks for entry in it.children]


def attribute_number(element: Element, attribute: str, most: float) -> float:
    written = element.need(attribute)
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not 0 <= value <= most:
        element.refuse(
            message(
                "{attribute} must be a number from 0 to {most:figure}, not {written:quoted}.",
                attribute=attribute,
                most=f"{most:g}",
                written=written,
            )
        )
    return value


def is_true(element: Element) -> bool:
    """A Boolean, in any of XML Schema's four spellings."""
    if (value := element.need("value")) not in _BOOLEANS:
        element.refuse(
            message(
                "<{tag}> must be true or false, not {value:quoted}.", tag=element.tag, value=value
            )
        )
    return _BOOLEANS[value]
