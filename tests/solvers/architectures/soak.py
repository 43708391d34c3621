"""Checks many generated architectures: python -m tests.solvers.architectures.soak --help"""

import argparse
import sys
from collections import Counter
from pprint import pprint

from tests.solvers.architectures.cases import Case
from tests.solvers.architectures.checks import HEURISTICS, check


def soak(seeds, solvers):
    passed = Counter()
    for seed in seeds:
        try:
            passed[check(seed, solvers)] += 1
        except Exception as error:  # a crash is a finding too
            print(f"seed {seed}: {type(error).__name__}: {error}", flush=True)
    print(f"{len(seeds):,} cases, {len(seeds) - passed.total()} failed; passed: {dict(passed)}")
    return passed.total() == len(seeds)


def main():
    parser = argparse.ArgumentParser(description="Check assemblies and alternatives against brute force.")
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--solvers", nargs="*", choices=["exact", *HEURISTICS], default=["exact"])
    parser.add_argument("--seed", type=int, help="print this one case and its verdict")
    given = parser.parse_args()
    if given.seed is not None:
        pprint(Case(given.seed).keys(), width=220, sort_dicts=False)
        print(check(given.seed, given.solvers))
    elif not soak(range(given.first, given.first + given.cases), given.solvers):
        sys.exit(1)


if __name__ == "__main__":
    main()
