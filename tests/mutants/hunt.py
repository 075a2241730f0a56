"""Requires the suite to catch every mutant, and no unmutated structure."""

import argparse
import concurrent.futures
import json
import os
import statistics
import subprocess
import sys
import tempfile

from plant import read_mutants

CONTROL = 1_000  # Schedules that must pass with no mutant, or with no invariants.
FEWEST = 3  # Mutants of each structure.


def stress(options, number, checks, structure, schedules):
    """The result, with the CPU time that it took."""
    with tempfile.TemporaryDirectory() as out:
        command = [options.program, str(number), checks, "stress", structure, "--json",
                   "--jobs", str(options.workers), "--seed", str(options.seed),
                   "--schedules", str(schedules), "--out", out, "--shrink", "off",
                   "--strategy", options.strategy] + ["--time", options.time] * bool(options.time)
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
            output = run.stdout.read()
            _, run.returncode, used = os.wait4(run.pid, 0)
    if not output:
        sys.exit(f"{structure}: no verdict")
    return json.loads(output) | {"seconds": used.ru_utime + used.ru_stime}


def hunt(options, mutant):
    """Whether all is well, and a line that says why."""
    result = stress(options, mutant.number, "unaided" if options.unaided else "all",
                    mutant.structure, options.schedules)
    options.needed.append(result["schedules"])
    if result["verdict"] != "fail":
        return False, f"SURVIVED {result['schedules']:,} schedules ({result['verdict']})"
    line = f"{result['kind']:<17}{result['schedules']:>8,} schedules{result['seconds']:>7.2f} s"
    if not mutant.invariants_alone or options.unaided:
        return True, line
    blind = stress(options, mutant.number, "no-invariants", mutant.structure,
                   max(CONTROL, result["schedules"]))
    if result["kind"] == "invariant" and blind["verdict"] == "pass":
        return True, line + ", by the invariants alone"
    return False, line + f", but NOT by the invariants alone: {blind.get('kind', '')}"


def control(options, structure):
    result = stress(options, 0, "all", structure, CONTROL)
    verdict = result["verdict"]
    return verdict == "pass", f"{verdict:<17}{result['schedules']:>8,} schedules"


def check_coverage(options, mutants):
    listed = subprocess.run([options.program, "0", "all", "list", "--json"], capture_output=True,
                            text=True, check=True)
    for structure in (json.loads(line)["name"] for line in listed.stdout.splitlines()):
        own = [mutant for mutant in mutants if mutant.structure == structure]
        if len(own) < FEWEST or not any(mutant.invariants_alone for mutant in own):
            sys.exit(f"{structure} needs {FEWEST} mutants, and one for the invariants alone")


def main():
    parser = argparse.ArgumentParser(prog="ci/mutants", description=__doc__)
    parser.add_argument("program", help=argparse.SUPPRESS)
    parser.add_argument("names", nargs="*", help="the start of a mutant's name, such as ravl/")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--schedules", type=int, default=500_000, help="in which to catch each")
    parser.add_argument("--strategy", default="mixed")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--time", help="in which to catch each, one at a time with all jobs")
    parser.add_argument("--unaided", action="store_true",
                        help="without the tests' own scenarios and variants")
    options = parser.parse_intermixed_args()
    options.workers, options.jobs = (options.jobs, 1) if options.time else (1, options.jobs)
    options.needed = []

    mutants = read_mutants()
    check_coverage(options, mutants)
    chosen = [mutant for mutant in mutants if mutant.name.startswith(tuple(options.names) or "")]
    if not chosen:
        parser.error("no mutant has such a name")

    failures = 0
    with concurrent.futures.ThreadPoolExecutor(options.jobs) as pool:
        runs = {f"{structure} (unmutated)": pool.submit(control, options, structure)
                for structure in sorted({mutant.structure for mutant in chosen})}
        runs |= {mutant.name: pool.submit(hunt, options, mutant) for mutant in chosen}
        for name, run in runs.items():
            well, line = run.result()
            failures += not well
            print(f"{name:<52}{line}", flush=True)
    print(f"geometric mean: {statistics.geometric_mean(options.needed):,.1f} schedules")
    print(f"mutants: {failures} of {len(chosen)} failed" if failures else f"mutants: all {len(chosen)} caught")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
