"""A study's structure as boxes within boxes, which wrap to any width and stay legible."""

from dataclasses import dataclass, field

from satopt.model.design import Design
from satopt.model.dynamic import Coupling
from satopt.model.study import Study
from satopt.report.wording.phrases import filling

_MOST_BOXES = 400
_DEEPEST = 8


@dataclass
class Box:
    """`shared` marks a node that is drawn in full elsewhere; `hidden` counts inputs that are not drawn."""

    name: str
    detail: str
    inputs: list["Box"] = field(default_factory=list)
    shared: bool = False
    hidden: int = 0


def boxes(study: Study, design: Design | None) -> list[Box]:
    """The top node, then the constraints. Level by level, so that a large model loses only its depths."""
    components = {component.name: component for component in study.components}

    def box(name: str) -> Box:
        if name not in components:
            return Box(name, study.nodes[name].kind)
        one = components[name]
        scheme = (
            "|".join(one.schemes) if one.required == 1 else f"{'|'.join(one.schemes)}, {one.required} needed"
        )
        if design is None:
            return Box(name, scheme)
        units, text = sum(design[name].values()), filling(design, name)
        text += (" unit" if units == 1 else " units") * text.isdigit()
        return Box(name, text if name in design.schemes or units <= 1 else f"{text}, {scheme}")

    roots = [
        box(name)
        for name in (study.top, *(n for n, node in study.nodes.items() if isinstance(node, Coupling)))
    ]
    seen, level, room = set(), roots[:_MOST_BOXES], _MOST_BOXES
    for depth in range(_DEEPEST + 1):
        for outer in level:
            outer.shared = outer.name in seen
            seen.add(outer.name)
            inputs = study.nodes[outer.name].inputs if outer.name in study.nodes and not outer.shared else ()
            outer.inputs = [box(name) for name in inputs[:room]] if depth < _DEEPEST else []
            outer.hidden, room = len(inputs) - len(outer.inputs), room - len(outer.inputs)
        level = [inner for outer in level for inner in outer.inputs]
    return roots[:_MOST_BOXES]
