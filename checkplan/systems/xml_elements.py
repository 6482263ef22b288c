"""XML that is safe to read: no entities and no other files, and every element knows its line."""

from dataclasses import dataclass, field
from typing import NoReturn
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from estimation.errors import InputError
from estimation.messages import Message, message, reason_of

DEEPEST = 200
# These describe a model to people, and change nothing in it.
_REMARKS = ("label", "attributes")


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)

    def refuse(self, cause: Message) -> NoReturn:
        raise InputError(message("line {line}: {cause}", line=self.line, cause=cause))

    def need(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            self.refuse(message("<{tag}> needs a {attribute}.", tag=self.tag, attribute=attribute))
        return value

    def only_child(self) -> "Element":
        if len(self.children) != 1:
            self.refuse(
                message(
                    "<{tag}> must hold one element, not {count}.",
                    tag=self.tag,
                    count=len(self.children),
                )
            )
        return self.children[0]


class _Builder:
    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self)
        self._open = [Element("", {}, 0)]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition("}")[2], attributes, self.parser.parser.CurrentLineNumber)
        if len(self._open) > DEEPEST:
            element.refuse(
                message("elements are nested more than {deepest} deep.", deepest=DEEPEST)
            )
        if element.tag not in _REMARKS or len(self._open) == 1:
            self._open[-1].children.append(element)
        self._open.append(element)

    def end(self, _: str) -> None:
        self._open.pop()

    def close(self) -> Element:
        return self._open[0].children[0]


def parse_xml(content: bytes) -> Element:
    """The root element."""
    parser = _Builder().parser
    try:
        parser.feed(content)
        root: Element = parser.close()
        return root
    except DefusedXmlException:
        raise InputError(
            message("it declares entities, which are not read. Write them out.")
        ) from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(
            message("this is not valid XML: {cause}.", cause=reason_of(error))
        ) from None
