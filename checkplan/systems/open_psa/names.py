"""Public and private names, and what a reference means in the container where it stands."""

from collections.abc import Iterator
from dataclasses import dataclass

from checkplan.systems.open_psa.xml_elements import Element
from estimation.messages import message, with_nearest_name

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")


@dataclass(frozen=True)
class Scope:
    """The fault tree and components around an element, and the role that it takes from them."""

    prefix: str = ""  # such as "Plant.Pumps."
    is_private: bool = False

    def with_role_of(self, element: Element) -> "Scope":
        if (role := element.attributes.get("role")) is None:
            return self
        if role not in ("private", "public"):
            element.refuse(message("a role is private or public, not {role:quoted}.", role=role))
        return Scope(self.prefix, role == "private")

    def full_name(self, definition: Element) -> str:
        """The name in the whole model: a private one has its containers' names in front."""
        return (self.prefix if self.is_private else "") + definition.need("name")


def definitions(container: Element, scope: Scope) -> Iterator[tuple[Element, Scope]]:
    """What is defined in a container, at any depth."""
    for child in container.children:
        own = scope.with_role_of(child)
        if child.tag not in _CONTAINERS:
            yield child, own
        elif child.tag == "model-data":
            yield from definitions(child, own)
        else:
            yield from definitions(
                child, Scope(f"{own.prefix}{child.need('name')}.", own.is_private)
            )


class Names:
    """One name space: that of the events, or that of the parameters."""

    def __init__(self) -> None:
        self.defined: dict[str, tuple[Element, Scope]] = {}  # by full name
        self._by_path: dict[str, str] = {}

    def define(self, definition: Element, scope: Scope) -> str:
        """Gives the full name."""
        name, path = scope.full_name(definition), scope.prefix + definition.need("name")
        if name in self.defined or path in self._by_path:
            definition.refuse(message("{name:quoted} is defined twice.", name=name))
        self.defined[name], self._by_path[path] = (definition, scope), name
        return name

    def find(self, written: str, scope: Scope) -> str | None:
        """The full name. One in the same container comes first, then a public one, then a path."""
        if local := self._by_path.get(scope.prefix + written):
            return local
        return written if written in self.defined else self._by_path.get(written)

    def resolve(self, reference: Element, scope: Scope) -> str:
        """The full name of what a reference refers to."""
        written = reference.need("name")
        if (name := self.find(written, scope)) is None:
            unknown = message(
                "{name:quoted} is not defined. If the model has several files, give them all.",
                name=written,
            )
            reference.refuse(with_nearest_name(unknown, written, self.defined))
        return name
