"""Checks many generated cases, and counts the failures by kind: python -m tests.solvers.proofs.soak --help"""

import argparse
import os
import sys
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from functools import partial
from multiprocessing import Pool
from pprint import pprint

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.solvers.proofs.checks import check
from tests.solvers.proofs.claims import ClaimError
from tests.solvers.proofs.forcing import SETTINGS, setting_for
from tests.solvers.proofs.generator import RULED, case

_SEEDS_SHOWN = 8
_REPORT_EVERY = 1000


def outcome(seed, setting=None):
    """The seed, whether it passed, and then its status or else its kind of failure."""
    try:
        return seed, True, check(seed, setting).status
    except ClaimError as error:
        return seed, False, error.kind


def show(seed, setting):
    pprint(vars(case(seed)), width=160, sort_dicts=False)
    print(f"setting: {setting or setting_for(seed)}", flush=True)
    result = check(seed, setting)
    print(f"passed: {result.status}, {result.value}, {result.design}")


def soak(seeds, jobs, stop, setting):
    statuses, failures, start = Counter(), defaultdict(list), time.perf_counter()
    run, done = partial(outcome, setting=setting), 0
    with ExitStack() as stack:
        outcomes = stack.enter_context(Pool(jobs)).imap(run, seeds, 20) if jobs > 1 else map(run, seeds)
        for done, (seed, passed, label) in enumerate(outcomes, 1):
            if passed:
                statuses[label] += 1
            else:
                failures[label].append(seed)
                if len(failures[label]) == 1:
                    print(f"seed {seed}: {label}", file=sys.stderr)
                if stop:
                    break
            if done % _REPORT_EVERY == 0:
                print(f"{done:,} cases, {done - statuses.total()} failed", file=sys.stderr)
    each = 1000 * (time.perf_counter() - start) * jobs / max(done, 1)
    print(f"{done:,} cases, {done - statuses.total()} failed; {each:.0f} ms a case on each of {jobs} jobs")
    print("passed: " + ", ".join(f"{count:,} {status}" for status, count in statuses.most_common()))
    for kind, own in sorted(failures.items()):
        print(f"{len(own):6}  {kind}; seeds {' '.join(map(str, own[:_SEEDS_SHOWN]))}")
    return not failures


def main():
    parser = argparse.ArgumentParser(description="Check satopt's claims against brute force.")
    parser.add_argument("--cases", type=int, default=50_000)
    parser.add_argument(
        "--ruled", type=int, help="further cases with requirements and rules; a third as many"
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--stop", action="store_true", help="stop at the first failure")
    parser.add_argument("--seed", type=int, help="print this one case and its verdict")
    parser.add_argument("--setting", choices=SETTINGS, help="force this setting in place of each seed's own")
    given = parser.parse_args()
    ruled = given.cases // 3 if given.ruled is None else given.ruled
    seeds = [*range(given.cases), *range(RULED, RULED + ruled)]
    if given.seed is not None:
        show(given.seed, given.setting)
    elif not soak([given.first + seed for seed in seeds], given.jobs, given.stop, given.setting):
        sys.exit(1)


if __name__ == "__main__":
    main()
