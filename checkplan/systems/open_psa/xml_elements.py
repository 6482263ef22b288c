"""XML that is safe to read: no entities and no other files, and every element knows its line."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from estimation.errors import InputError
from estimation.messages import Message, message, reason_of
from estimation.refusals import located

DEEPEST = 200
# These describe a model to people, and change nothing in it.
_REMARKS = ("label", "attributes")


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    remarks: list["Element"] = field(default_factory=list)

    def refuse(self, cause: Message) -> NoReturn:
        with located(self.file):
            raise InputError(message("line {line}: {cause}", line=self.line, cause=cause))

    def walk(self) -> Iterator["Element"]:
        """This element and all inside it, without the remarks."""
        waiting = [self]
        while waiting:
            yield (element := waiting.pop())
            waiting += reversed(element.children)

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
    def __init__(self, file: str) -> None:
        self.parser = DefusedXMLParser(target=self)
        self._open = [Element("", {}, file, 0)]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent, line = self._open[-1], self.parser.parser.CurrentLineNumber
        element = Element(tag.rpartition("}")[2], attributes, parent.file, line)
        if len(self._open) > DEEPEST:
            element.refuse(
                message("elements are nested more than {deepest} deep.", deepest=DEEPEST)
            )
        is_remark = element.tag in _REMARKS and len(self._open) > 1
        (parent.remarks if is_remark else parent.children).append(element)
        self._open.append(element)

    def end(self, _: str) -> None:
        self._open.pop()

    def close(self) -> Element:
        return self._open[0].children[0]


def parse_xml(content: bytes, file: str) -> Element:
    """The root element."""
    parser = _Builder(file).parser
    try:
        parser.feed(content)
        root: Element = parser.close()
        return root
    except DefusedXmlException:
        cause = message("it declares entities, which are not read. Write them out.")
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        cause = message("this is not valid XML: {cause}.", cause=reason_of(error))
    with located(file):
        raise InputError(cause)
