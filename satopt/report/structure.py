"""A study's structure as boxes within boxes, which wrap to any width and stay legible."""

from dataclasses import dataclass, field

from satopt.model.architecture import Assembly
from satopt.model.design import Design, not_flown
from satopt.model.dynamic import Coupling
from satopt.model.errors import listing
from satopt.model.study import Study
from satopt.report.wording.architecture import NOT_FLOWN, copies_text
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
    left_out: bool = False  # not flown, so that what is beneath it is not drawn
    stacked: bool = False  # one of several copies


def _node_box(study: Study, name: str, design: Design | None) -> Box:
    node = study.nodes[name]
    if not isinstance(node, Assembly):
        chosen = None if design is None else design.choices.get(name)
        return Box(name, f"{node.kind}: {chosen}" if chosen else node.kind)
    copies = node.most if design is None else design.copies[name]
    words = [node.kind] if design is None else [copies_text(copies)]
    if design is not None and copies > 1:
        words += [node.scheme, *([f"{node.required:,} needed"] if node.required > 1 else [])]
    if node.shared:
        words.append(f"sharing {listing(node.shared)}")
    return Box(name, ", ".join(words), stacked=copies > 1)


def boxes(study: Study, design: Design | None) -> list[Box]:
    """The top node, then the constraints. Level by level, so that a large model loses only its depths."""
    components = {component.name: component for component in study.components}

    left_out = set() if design is None else not_flown(design, study.architecture)

    def box(name: str, reader: str = "") -> Box:
        if name in left_out or (design is not None and design.choices.get(reader, name) != name):
            return Box(name, "not chosen" if name not in left_out else NOT_FLOWN, left_out=True)
        if name not in components:
            return _node_box(study, name, design)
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
            if outer.left_out:
                continue
            outer.shared = outer.name in seen
            seen.add(outer.name)
            inputs = study.nodes[outer.name].inputs if outer.name in study.nodes and not outer.shared else ()
            outer.inputs = [box(name, outer.name) for name in inputs[:room]] if depth < _DEEPEST else []
            outer.hidden, room = len(inputs) - len(outer.inputs), room - len(outer.inputs)
        level = [inner for outer in level for inner in outer.inputs]
    return roots[:_MOST_BOXES]
