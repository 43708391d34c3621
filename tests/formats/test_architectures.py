"""Copies and choices in study files and design files."""

import pytest

import satopt
from tests.conftest import shipped

UNITS = "String modulator,,1\nString amplifier,,1\nString filter,,1\nAntenna,,1\n"
STUDY = """catalog:
  - {component: a, reliability: 0.9}
  - {component: b, reliability: 0.8}
nodes:
"""


def read(write, rows):
    path = write("design.csv", f"component,part,count\n{rows}\n{UNITS}")
    return satopt.evaluate(shipped("cross_strapping"), path, mttf=False).design


@pytest.mark.parametrize(
    "choice",
    ["downlink,strings,1", "downlink,strings,", "downlink,,strings", "downlink,crossed,0\n,strings,1"],
)
def test_a_choice_is_read_from_either_column(choice, write):
    design = read(write, f"{choice}\nstrings,,3")
    assert (design.choices, design.copies) == ({"downlink": "strings"}, {"strings": 3})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("downlink,string,1", "row 2: column 'part': .*did you mean 'strings'"),
        ("downlink,,2", "row 2: column 'count': .*alternative"),
        ("downlink,,", "row 2: 'downlink' is a choice"),
        ("downlink,strings,2", "row 2: .*a choice takes 1"),
        ("downlink,strings,crossed", "row 2: it names both"),
        ("downlink,strings,1\ndownlink,crossed,1", "row 3: 'downlink' is chosen twice"),
        ("strings,,1.5", "row 2: column 'count': a count must be a whole number"),
        ("strings,,1\nstrings,,2", "row 3: 'strings' is listed twice"),
        ("strings,Filter,1", "row 2: column 'part': 'strings' is an assembly"),
        ("downlnk,strings,1", "row 2: .*did you mean 'downlink'"),
    ],
)
def test_a_bad_row_is_named(rows, message, write):
    with pytest.raises(satopt.InputError, match=f"design.csv, {message}"):
        read(write, rows)


@pytest.mark.parametrize("mass", [6, 10])
def test_every_design_file_reads_back(mass, tmp_path):
    study = shipped("cross_strapping")
    best = satopt.optimize(study, budgets={"mass": mass})
    satopt.save(best, tmp_path, report=False)
    satopt.convert(study, tmp_path / "design.xlsx", design=best.design)
    for name in ("design.csv", "result.json", "design.xlsx"):
        again = satopt.evaluate(study, tmp_path / name, mttf=False).design
        assert (again, again.copies, again.choices) == (best.design, best.design.copies, best.design.choices)


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("x: {series: [a, b], copies: 2}\n  system: {series: [x, b]}", r"write shared: \[b\]"),
        ("x: {series: [a], copies: 2, shared: [b]}", "'b' is shared, but no copy reads it"),
        ("x: {series: [a, b], copies: 2, required: 3}", "3 copies are required, but there are at most 2"),
        ("x: {series: [a, b], copies: [1, 3]}", "give a number, or bounds"),
        ("x: {series: [a, b], copies: {min: 1}}", "max"),
        ("x: {series: [a, b], copies: 2, switch: 0.9}", "only cold and warm copies have a switch"),
        ("x: {series: [a, b], copies: 2, redundancy: colt}", "did you mean 'cold'"),
        ("x: {series: [a, b], redundancy: cold}", "add 'copies'"),
        ("x: {one_of: [a], baseline: b}", "unknown alternative"),
        ("x: {one_of: [a, b], series: [a]}", "does not go with 'one_of'"),
    ],
)
def test_a_bad_node_is_named_with_its_line(nodes, message, write):
    with pytest.raises(satopt.InputError, match=f"study.yaml.*line 5.*{message}"):
        satopt.load(write("study.yaml", f"{STUDY}  {nodes}\n"))
