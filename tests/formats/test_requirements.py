"""Requirements, rules and scoped totals, as a study file gives them and as the outputs show them."""

import pytest

import satopt
from tests.conftest import cli

CATALOG = """\
subsystem,component,part,mass [kg],reliability,min,max,baseline
Link,Radio,S,1,0.9,0,2,2
Link,Radio,X,2,0.95,0,2,0
Link,Antenna,,3,0.99,1,1,1
Power,Battery,,4,0.8,2,3,2
"""
HEAD = "satopt: 1\ncatalog: parts.csv\n"
SAFE = "nodes: {safe: {series: [Radio, Battery]}}\n"
DISPOSAL = SAFE + "requirements: {disposal: {node: safe, min_reliability: 0.9}}\n"


@pytest.fixture
def study_file(write):
    write("parts.csv", CATALOG)
    return lambda text: write("study.yaml", HEAD + text)


@pytest.mark.parametrize(
    ("key", "entry", "message"),
    [
        ("requirements", "r: {node: Lnk, min_reliability: 0.9}", "did you mean 'Link'"),
        ("requirements", "r: {node: Link, min_reliabilty: 0.9}", "did you mean 'min_reliability'"),
        ("requirements", "r: {node: Link}", "min_reliability"),
        ("requirements", "r: {node: Link, min_reliability: 0}", "above 0"),
        ("requirements", "r: {node: Link, min_reliability: 90}", "not a probability"),
        ("requirements", "r: {node: Link, min_reliability: 0.9, time: soon}", "soon"),
        ("requirements", "Mass: {node: Link, min_reliability: 0.9}", "'Mass' already names"),
        ("requirements", "Link.mass: {node: Link, min_reliability: 0.9}", "'Link.mass' already names"),
        ("requirements", "lifetime: {node: Link, min_reliability: 0.9}", "'lifetime' already names"),
        ("allowed_single_points", "- Antena", "did you mean 'Antenna'"),
        ("allowed_single_points", "- Link", "'Link' has inputs"),
        ("constraints", "- same_count: [Radio, Batery]", "did you mean 'Battery'"),
        ("constraints", "- same_cont: [Radio, Battery]", "did you mean 'same_count'"),
        ("constraints", "- {if: {Radio: K}, needs: Antenna}", "unknown part 'K'"),
        ("constraints", "- {if: [Radio, Battery], needs: Antenna}", "name one component or part"),
        ("constraints", "- {if: Radio, needs: []}", "at least one"),
        ("constraints", "- {if: Radio}", "if with needs"),
        ("constraints", "- same_count: [Radio]", "two or more"),
        ("constraints", "- same_count: [Radio, Radio]", "same units twice"),
        ("constraints", "- same_count: [Antenna, Battery]", "can never hold"),
        ("constraints", "- never_together: [Radio, Antenna]", "can never hold"),
        ("budgets", "Lnk.mass: 5", "did you mean 'Link'"),
        ("budgets", "Link.mas: 5", "did you mean 'mass'"),
    ],
)
def test_a_fault_names_its_line(study_file, key, entry, message):
    with pytest.raises(satopt.InputError) as caught:
        satopt.load(study_file(f"{key}:\n  {entry}\n"))
    (fault,) = caught.value.faults
    assert "line 4" in fault
    assert message in fault


def test_a_requirements_node_leaves_the_default_top_alone(study_file):
    result = satopt.evaluate(satopt.load(study_file(DISPOSAL)))
    assert result.reliability == pytest.approx(0.99 * 0.99 * 0.96)
    assert result.requirements["disposal"].reliability == pytest.approx(0.99 * 0.96)
    assert not result.warnings


def test_a_required_node_that_reads_every_component_is_the_top(study_file):
    text = "nodes: {any: {parallel: [Link, Power]}}\nrequirements: {r: {node: any, min_reliability: 0.9}}\n"
    assert satopt.load(study_file(text)).top == "any"


def test_scoped_totals_with_margins_and_one_off_costs(write):
    catalog = write(
        "costs.csv",
        "subsystem,component,part,mass,mass_margin,cost,cost_once,cost_margin,power,standby_power,power_margin,"
        "redundancy,failure_rate,baseline\n"
        "A,a,x,2,10%,10,100,50%,8,2,25%,cold,1e-6,3\n"
        "A,a,y,5,10%,20,700,0,9,9,0,,1e-6,0\n"
        "A,b,,1,0,5,30,0,1,1,0,active,1e-6,2\n"
        "B,c,,4,0.5,7,0,0,3,3,0,active,1e-6,1\n",
    )
    study = satopt.build(
        catalog,
        mission_time="1 y",
        nodes={"twice": {"paths": [["a", "c"], ["a"]]}, "system": {"series": ["twice", "b"]}},
        budgets={"A.cost": 999, "twice.mass": 99, "a.power": 99},
    )
    a_mass, a_cost, a_power = 3 * 2 * 1.1, 3 * 10 * 1.5 + 100, (8 + 2 * 2) * 1.25
    assert dict(satopt.evaluate(study).totals) == pytest.approx(
        {
            "mass": a_mass + 2 + 6,
            "cost": a_cost + 40 + 7,
            "power": a_power + 2 + 3,
            "A.cost": a_cost + 40,
            "twice.mass": a_mass + 6,
            "a.power": a_power,
        }
    )


def test_the_json_keys(study_file):
    path = study_file(DISPOSAL + "allowed_single_points: []\nconstraints: [same_count: [Radio, Antenna]]\n")
    found = cli("evaluate", path, "--json", "--time", "5", "--require", "disposal=96%").json
    assert found["requirements"] == {
        "disposal": {"reliability": pytest.approx(0.9504), "min_reliability": 0.96, "time_h": 5, "met": False}
    }
    assert found["broken_constraints"] == ["same count of Radio and Antenna", "allowed_single_points"]
    assert found["single_points"] == ["Antenna"]

    run = cli("optimize", path, "--json")
    assert (run.code, run.json["conflict"]) == (3, ["allowed_single_points"])

    best = cli("optimize", study_file(DISPOSAL), "--json", "--objective", "mass", "--explain").json
    assert (best["totals"]["mass"], best["design"]["Battery"]) == (13, {"Battery": 2})
    assert best["explanation"]["requirements"]["disposal"]["value"] == 12


@pytest.mark.parametrize(
    ("flag", "message"),
    [("dispsal=0.9", "did you mean 'disposal'"), ("disposal", "'='"), ("disposal=95", "not a probability")],
)
def test_a_bad_require_flag(study_file, flag, message):
    run = cli("optimize", study_file(DISPOSAL), "--require", flag)
    assert run.code == 2
    assert message in run.err


def test_evidence_leaves_the_requirements_as_they_were_and_says_so(study_file):
    result = satopt.evaluate(satopt.load(study_file(DISPOSAL)), given={"Radio": "failed"})
    assert result.requirements["disposal"].reliability == pytest.approx(0.9504)
    assert "Requirements, before the evidence" in str(result)


def test_the_page_escapes_a_requirements_name(study_file, tmp_path):
    path = study_file(DISPOSAL.replace("disposal", '"<img src=x onerror=f()>"'))
    satopt.save(satopt.optimize(satopt.load(path), objective="mass"), tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "&lt;img src=x onerror=f()&gt;" in page
    assert "<img src=x" not in page


@pytest.mark.parametrize("suffix", ["xml", "dft", "bif", "dot"])
def test_convert_names_the_requirements_that_it_leaves_out(study_file, tmp_path, suffix):
    warnings = satopt.convert(satopt.load(study_file(DISPOSAL)), tmp_path / f"model.{suffix}")
    assert "requirements are not written to this format: disposal" in warnings


def test_convert_refuses_a_component_by_its_own_name(tmp_path):
    row = {"component": "b", "distribution": "lognormal", "shape": 1, "scale": 100, "baseline": 2}
    with pytest.raises(satopt.InputError, match=r"'b' \(a lognormal life\) does not fit"):
        satopt.convert(satopt.build([row]), tmp_path / "model.xml")
