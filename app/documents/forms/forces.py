"""出場機関: the forces sent to a fire or an accident."""

from collections.abc import Sequence
from dataclasses import replace

from app.documents.forms.filler import Filler, marked, shown
from app.documents.layout import Box, Label, Node, Value, row
from app.documents.layout.elements import written
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.accidents import Force, ForceKind

_UNITS = {"teams": "隊", "vehicles": "台", "aircraft": "機", "people": "人", "equipment": ""}


class Forces:
    """The form has one line for each kind of force. What those lines cannot show is given by `details`."""

    def __init__(self, fill: Filler) -> None:
        self.fill = fill
        self.forces: list[Force] = fill.get("forces") or []
        self._lines = 0
        self._shown: set[tuple[str | None, str]] = set()

    def line(self, label: Label, kinds: Sequence[ForceKind], widths: dict[str, float | None]) -> Node:
        """The line of those kinds, with a box of the given width for each named field."""
        forces = [force for force in self.forces if force.kind in kinds]
        # A line can be read back only if it is one row of the list: the nameless row of the kind that it is labelled.
        readable = label.text == kinds[0].label and all(force.ref == kinds[0] for force in forces)
        prefix = self.fill.key(f"forces.{self._lines}.") if readable else ""
        self._lines += bool(prefix)
        if len(forces) == 1 and not forces[0].name and (readable or len(kinds) == 1):
            self._shown.update((forces[0].ref, name) for name in widths)
        boxes = [
            Box(_total(forces, name), unit=_UNITS[name], key=prefix and prefix + name, width=width, height=label.height)
            for name, width in widths.items()
        ]
        return row(replace(label, key=prefix and prefix + "kind"), *boxes, name=label.text)

    def details(self) -> list[str]:
        lines = []
        for force in self.forces:
            filled = [name for name in _UNITS if getattr(force, name) is not None]
            if force.name or any((force.ref, name) not in self._shown for name in filled):
                counts = "、".join(_counted(getattr(force, name), _UNITS[name]) for name in filled)
                lines.append(" ".join(filter(None, (force.kind and force.kind.label, force.name, counts))))
        return lines


def _counted(value: object, unit: str) -> str:
    return written(shown(value), unit) if isinstance(value, int) or not unit else f"{unit}数 {written(shown(value))}"


def _total(forces: list[Force], name: str) -> Value:
    given = [value for force in forces if (value := getattr(force, name)) is not None]
    if name == "equipment":
        return "、".join(given)
    known = [value for value in given if isinstance(value, int)]
    return marked(sum(known) if known else None, Certainty.EXACT if known == given else Certainty.UNCONFIRMED)
