"""Whatever is in a file, the outcome is a model or a clear error."""

import re
import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings

import satopt
from tests.conftest import ROOT, cli
from tests.formats.test_exchange import BIF, COMMON, A, B, timed, tree
from tests.generators import randoms

STUDY = """satopt: 1
catalog:
  - {component: a, mtbf: 5 y, mass: 2 kg, baseline: 2}
  - {component: b, reliability: 0.9, capacity: 3, baseline: 1}
nodes:
  c: {count: 2, distribution: weibull, shape: 2, scale: 9000}
  d: {at_least: 1, of: [b, c]}
  e: {cold_spare: [a, f]}
  f: {passes: 3, trials: 4}
  system: {of: [d, e], states: [failed, poor, good], rules: [good if all work, failed if d fails, otherwise poor]}
budgets: {mass: 9}
life_limits: {fuel: {use_per_year: 1}}
designs: {other: {a: 1, b: 2}}
scenarios: {lean: {mass: 3}}
min_reliability: 50%
"""
SAMPLES = {
    "a.csv": (ROOT / "catalogs" / "cubesat.csv").read_text(),
    "a.yaml": STUDY,
    "a.xml": tree(f'<or>{A}<atleast min="2">{B}<event name="d"/><event name="e"/></atleast></or>', COMMON),
    "b.xml": tree('<event name="d"/>', timed("Weibull", 1e4, 2, 0)),
    "a.dft": 'toplevel "A";\n"A" 2of2 "B" "S";\n"S" wsp "C" "D";\n"F" fdep "B" "C";\n'
    '"B" prob=0.1;\n"C" lambda=1e-3 dorm=0.5;\n"D" lambda=2e-3;\n',
    "a.bif": BIF,
}
JUNK = [
    "",
    "0",
    "-1",
    "1e999",
    "1e-320",
    "1e99",
    "nan",
    "1,5",
    '"',
    "[",
    "{",
    "}",
    "]",
    ":",
    ";",
    "\n",
    "\0",
    "é",
    "null",
    "[]",
    "{}",
    "99999",
]


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=settings().max_examples * 3)
@given(randoms)
def test_a_damaged_file_gives_a_model_or_an_input_error(name, tmp_path_factory, draw):
    tokens = re.findall(r"[\w.-]+|\W", SAMPLES[name])
    for _ in range(draw.randint(1, 2)):
        words = [at for at, token in enumerate(tokens) if token[:1].isalnum() or draw.random() < 0.2]
        tokens[draw.choice(words)] = draw.choice(draw.choice([JUNK, tokens]))
    path = tmp_path_factory.mktemp("any") / name
    path.write_text("".join(tokens), "utf-8")
    with suppress(satopt.InputError):
        result = satopt.evaluate(satopt.load(path), time=1000, mttf=False, draws=10)
        assert sum(result.states.values()) == pytest.approx(1)
        assert str(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("satopt: 2\nnodes: {a: {mtbf: 1}}", "format version '2'"),
        (
            "nodes: {a: {mtbf: 1}}\nmision_time: 3",
            "line 2, 'mision_time': unknown key 'mision_time'; did you mean 'mission_time'",
        ),
        ("nodes:\n  a: {mtbf: 1}\n  a: {mtbf: 2}", "line 3: the key 'a' is a duplicate of line 2"),
        ("nodes: {a: {mtbf: 3 kg}}", "cannot be converted to h"),
        ("nodes: !!python/object/apply:os.getcwd []", "a study is plain data"),
        ("nodes: {a: {function: print, of: []}}", "never runs code"),
        ("catalog: missing.csv", "there is no file"),
        ("nodes: {a: {count: 1000000000, mtbf: 1}}", "from 1 to 200,000"),
    ],
)
def test_a_faulty_study_is_refused_with_its_line(text, words, write):
    run = cli("check", write("a.yaml", text))
    assert run.code == 2
    assert words in run.err


ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize(
    ("name", "text", "more"),
    [
        ("a.yaml", ALIASES, []),
        ("a.yaml", "nodes: " + "[" * 100_000, []),
        ("a.csv", "component,mtbf\n" + "a,1\n" * 200_000, []),
        ("a.csv", "component,mtbf,cost\na,1,1\n", ["--vary", "cost=1:1e9:1"]),
    ],
    ids=["aliases", "nesting", "rows", "points"],
)
def test_past_a_limit_is_refused_under_a_memory_cap(name, text, more, write):
    import resource

    run = subprocess.run(
        [sys.executable, "-m", "satopt", "sweep", write(name, text), *more],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
        check=False,
    )
    assert (run.returncode, "past the limit" in run.stderr, "Traceback" in run.stderr) == (2, True, False)
