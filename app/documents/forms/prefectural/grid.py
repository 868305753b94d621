"""The 区分 | 被害 grid of a damage form, declared as a tree of labels over figure keys."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from app.documents.layout import Node, group

SIDE = 6.0
"""The width of a vertical label."""


@dataclass(frozen=True, slots=True)
class Item:
    """A label and the lines beside it: one key, or three for 棟, 世帯 and 人."""

    label: str
    keys: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Branch:
    label: str
    children: Sequence["Item | Branch"]
    vertical: bool = True


Tree = Sequence[Item | Branch]


def items(**labels: str) -> list[Item]:
    return [Item(label, (key,)) for key, label in labels.items()]


def homes(*suffixes: str) -> Branch:
    grades = {
        "homes_destroyed": "全壊",
        "homes_half": "半壊",
        "homes_partial": "一部破損",
        "homes_flooded_above": "床上浸水",
        "homes_flooded_below": "床下浸水",
    }
    return Branch("住家被害", [Item(label, tuple(key + each for each in suffixes)) for key, label in grades.items()])


CASUALTIES = Branch(
    "人的被害",
    [
        *items(deaths="死者", missing="行方不明者"),
        Branch("負傷者", items(injured_serious="重傷", injured_minor="軽傷"), False),
    ],
)
HOMES = homes("", "_households", "_people")
FIRES = Branch("火災発生", items(fires_building="建物", fires_hazardous="危険物", fires_other="その他"), False)


def keys_of(tree: Tree) -> Iterator[str]:
    for each in tree:
        yield from each.keys if isinstance(each, Item) else keys_of(each.children)


def ruled(tree: Tree, line: Callable[[str], Node], label_width: float) -> list[Node]:
    """All labels together take `label_width`, so that the lines align however deep they stand."""
    nodes: list[Node] = []
    for each in tree:
        if isinstance(each, Item):
            nodes.append(group(each.label, *map(line, each.keys), label_width=label_width))
        else:
            side = SIDE if each.vertical else min(label_width / 2, 2.5 + 3 * max(map(len, each.label.split("\n"))))
            inner = ruled(each.children, line, label_width - side)
            nodes.append(group(each.label, *inner, vertical=each.vertical, label_width=side))
    return nodes
