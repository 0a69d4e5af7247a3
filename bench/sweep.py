#!/usr/bin/env python3
"""Fits every built-in and example family with every link, and lists the slow fits and the refusals.

The data are the CSV files of a folder, whose last column is the response, and simulated designs of
several sizes. A family or a link that does not suit the response (exit 2) is only counted.
"""

import argparse
import csv
import os
import re
import subprocess
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from speed import ROOT, Bench

FAMILIES = """normal truncated-normal truncated-normal:0:1 exp-poly:3 exp-poly:4 exp-poly:8 exp-poly-real:4
    exp-poly-real:6 weighted-truncated-normal:0.5 binomial poisson gamma lognormal inverse-gaussian beta com-poisson
    negative-binomial:2""".split()
FAMILIES += map(str, sorted((ROOT / "examples/families").glob("*.toml")))
LINKS = "canonical identity log inverse sqrt logit probit cloglog cauchit inverse-square".split()

# The families without links, by the number of last columns that they take.
VECTOR_FAMILIES = {
    1: ["multinomial", "von-mises:360", "generalized-von-mises:360"],
    3: ["normal", "truncated-normal", "von-mises-fisher", "fisher-bingham"],
}
SIMULATED_SIZES = [(100, 4), (2_000, 10), (20_000, 20)]
MOST_CLASSES = 10


@dataclass(frozen=True)
class Trial:
    data: Path
    response: str
    family: str
    link: str = "canonical"

    def __str__(self) -> str:
        name = f"{self.data.stem} {Path(self.family).name}" + (f" of {self.response}" if "," in self.response else "")
        return name if self.link == "canonical" else f"{name} {self.link}"


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    seconds: float
    code: int | None
    message: str


def trials_of(data: Path) -> list[Trial]:
    with data.open(encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    trials = [Trial(data, names[-1], family, link) for family in FAMILIES for link in LINKS]
    for count, families in VECTOR_FAMILIES.items():
        trials += [Trial(data, ",".join(names[-count:]), family) for family in families]
    has_classes = len({row[-1] for row in rows}) <= MOST_CLASSES
    return [trial for trial in trials if has_classes or trial.family != "multinomial"]


def attempt(program: Path, trial: Trial, limit: float) -> Outcome:
    command = [str(program), "fit", str(trial.data), "--response", trial.response, "--family", trial.family]
    start = time.perf_counter()
    try:
        done = subprocess.run(
            [*command, "--link", trial.link, "--threads", "1"], capture_output=True, text=True, timeout=limit
        )
    except subprocess.TimeoutExpired:
        return Outcome(trial, limit, None, f"not ended after {limit:g} s")
    return Outcome(trial, time.perf_counter() - start, done.returncode, done.stderr.partition("error: ")[2].strip())


def kind_of(outcome: Outcome) -> str:
    """The first words of the message, without what is particular to the data or the family."""
    text = re.sub(r"'[^']*'", "NAME", outcome.message.replace(outcome.trial.family, "FAMILY"))
    return text if outcome.code is None else f"exit {outcome.code}: " + re.split(r"; |, from|\d", text)[0]


def report(outcomes: list[Outcome], slowest: int) -> None:
    fits = sorted((one for one in outcomes if one.code == 0), key=lambda one: -one.seconds)
    refused = [one for one in outcomes if one.code not in (0, 2)]
    print(f"{len(fits)} fits, {len(refused)} refused or stopped, {len(outcomes) - len(fits) - len(refused)} unsuited")
    easiest: dict[Path, float] = {}
    for one in fits:
        easiest[one.trial.data] = one.seconds
    print("\nThe slowest, with their cost in the quickest fit of the same data:")
    for one in fits[:slowest]:
        print(f"  {one.seconds:6.2f} s {one.seconds / easiest[one.trial.data]:6.0f} x  {one.trial}")
    kinds = defaultdict(list)
    for one in refused:
        kinds[kind_of(one)].append(f"{one.trial} ({one.seconds:.1f} s)")
    for kind, members in sorted(kinds.items()):
        print(f"\n{kind} ({len(members)})", *members, sep="\n  ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT.parent / "shared/data", help="if it is there")
    parser.add_argument("--program", type=Path, default=ROOT / "build/helars")
    parser.add_argument("--limit", type=float, default=5, help="the seconds after which a fit is stopped")
    parser.add_argument("--slowest", type=int, default=25, help="how many fits to list")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        bench = Bench(arguments.program, Path(scratch))
        files = [*sorted(arguments.folder.glob("*.csv")), *(bench.data(*size) for size in SIMULATED_SIZES)]
        trials = [trial for file in files for trial in trials_of(file)]
        outcomes = pool.map(lambda trial: attempt(arguments.program, trial, arguments.limit), trials)
        report(list(outcomes), arguments.slowest)


if __name__ == "__main__":
    main()
