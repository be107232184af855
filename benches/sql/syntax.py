"""SQL as a tree that knows how to get smaller."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Node:
    """Text with nodes in it. A node may stand for another of the same kind, unless that is ""."""

    kind: str
    parts: tuple["Part", ...]
    simplest: str | None = None

    def __str__(self) -> str:
        return "".join(map(str, self.parts))

    def descendants(self) -> Iterator["Node"]:
        for part in self.parts:
            if isinstance(part, Node):
                yield part
                yield from part.descendants()


Part = Node | str


def fill(template: str, *parts: Part, kind: str = "", simplest: str | None = None) -> Node:
    """Puts the parts in the place of each {} of the template."""
    first, *texts = template.split("{}")
    rest = (piece for pair in zip(parts, texts, strict=True) for piece in pair)
    return Node(kind, (first, *rest), simplest)


def optional(template: str, *parts: Part) -> Node:
    """A clause without which the statement is still valid, and still has only one right answer."""
    return fill(template, *parts, simplest="")


def listed(parts: Iterable[Part]) -> Node:
    items = list(parts)
    return fill(", ".join("{}" for _ in items), *items)


def shrink(tree: Node, still_fails: Callable[[str], bool]) -> Node:
    """Replaces nodes by smaller ones, from the root down, for as long as the statement fails."""
    tried: set[str] = set()

    def visit(node: Node, within: Callable[[Node], Node]) -> Node:
        smaller = [inner for inner in node.descendants() if node.kind and inner.kind == node.kind]
        if node.simplest is not None and len(node.simplest) < len(str(node)):
            smaller.insert(0, Node(node.kind, (node.simplest,)))
        for candidate in smaller:
            sql = str(within(candidate))
            if sql not in tried:
                tried.add(sql)
                if still_fails(sql):
                    return visit(candidate, within)
        for at, part in enumerate(node.parts):
            if isinstance(part, Node):

                def put(new: Node, old: Node = node, at: int = at) -> Node:
                    return replace(old, parts=(*old.parts[:at], new, *old.parts[at + 1 :]))

                node = put(visit(part, lambda new: within(put(new))))
        return node

    while (smaller := visit(tree, lambda root: root)) != tree:
        tree = smaller
    return tree
