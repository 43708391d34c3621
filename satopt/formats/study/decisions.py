"""How `copies` and `one_of` are written."""

from typing import Any, get_args

from satopt.formats.study.document import Entry
from satopt.formats.study.kinds import Spec
from satopt.model.architecture import Assembly, OneOf
from satopt.model.catalog import MAX_COUNT, STANDBY, Scheme
from satopt.model.errors import unknown
from satopt.model.units import parse_probability

ASSEMBLY_KEYS = ("copies", "redundancy", "required", "switch", "switch_model", "beta", "shared")
ONE_OF_KEYS = ("one_of", "baseline")


def one_of(spec: Spec) -> OneOf:
    inputs, baseline = spec.names(spec["one_of"]), None
    if "baseline" in spec.keys:
        if (chosen := spec.names(spec["baseline"], 1)[0]) not in inputs:
            raise spec["baseline"].fault(unknown("alternative", chosen, inputs))
        baseline = inputs.index(chosen) + 1
    return OneOf(inputs=inputs, least=1, most=len(inputs), baseline=baseline)


def assembly(spec: Spec, copy: str) -> Assembly:
    """`copy` is the name of the node that stands for one copy."""
    given: dict[str, Any] = {
        key: spec[key].read(parse_probability) for key in ("switch", "beta") if key in spec.keys
    }
    scheme: Scheme = _choice(spec["redundancy"], get_args(Scheme)) if "redundancy" in spec.keys else "active"
    if "switch_model" in spec.keys:
        given["switch_model"] = _choice(spec["switch_model"], ("per_demand", "once"))
    if scheme not in STANDBY and given.get("switch", 1) < 1:
        raise spec["switch"].fault("only cold and warm copies have a switch; set 'redundancy', or remove it")
    if "shared" in spec.keys and spec["shared"].items():
        given["shared"] = spec.names(spec["shared"])
    required = spec["required"].whole(1, MAX_COUNT) if "required" in spec.keys else 1
    node = Assembly(
        inputs=(copy,), scheme=scheme, required=required, **_bounds(spec["copies"], required), **given
    )
    if node.most < required:
        raise spec["copies"].fault(
            f"{required} copies are required, but there are at most {node.most}; allow more"
        )
    return node


def _choice(entry: Entry, choices: tuple[str, ...]) -> Any:
    if (word := entry.text().strip().lower()) not in choices:
        raise entry.fault(unknown("value", entry.text(), choices))
    return word


def _bounds(entry: Entry, required: int) -> dict[str, Any]:
    if not entry.is_mapping:
        if entry.is_list:
            raise entry.fault("give a number, or bounds as in {min: 1, max: 3}")
        return dict.fromkeys(("least", "most", "baseline"), entry.whole(1, MAX_COUNT))
    keys = Spec(entry, entry.mapping(("min", "max", "baseline")))
    most = keys["max"].whole(1, MAX_COUNT)
    least = keys["min"].whole(0, most) if "min" in keys.keys else min(required, most)
    baseline = keys["baseline"].whole(0, MAX_COUNT) if "baseline" in keys.keys else None
    return {"least": least, "most": most, "baseline": baseline}
