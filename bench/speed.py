#!/usr/bin/env python3
"""Times whole runs of `helars fit --select none` side by side, and prints the ratios.

The designs are seeded: neighbouring columns are correlated 0.5, and every other one has signal.
Each time is the least of a few runs, which alternate between the two sides of a ratio.
Both sides have one thread, unless a line says otherwise.
"""

import argparse
import hashlib
import json
import math
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# The intercept and extra parameters of the simulated responses, by family and any link.
TRUTHS = {
    "truncated-normal": ("1.5", "-0.5"),
    "exp-poly:4": ("1", "-0.4,0.3,-0.08"),
    "com-poisson": ("3", "-2"),
    "normal": ("0", "-0.5"),
    "binomial": ("0", ""),
    "poisson": ("0", ""),
    "truncated-normal identity": ("8", "-0.1"),
    "gamma inverse": ("8", "3"),
}


@dataclass(frozen=True)
class Truth:
    family: str
    link: str
    intercept: str
    extra: str = ""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    digest: str


def run(command: list[str]) -> Run:
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise RuntimeError(f"exit {process.returncode} from {' '.join(command)}")
        output.seek(0)
        return Run(seconds, usage.ru_maxrss * 1024 / 1e6, hashlib.sha256(output.read()).hexdigest())


def best(repeats: int, *commands: list[str]) -> list[Run]:
    runs = [run(command) for _ in range(repeats) for command in commands]
    count = len(commands)
    return [min(runs[i::count], key=lambda one: one.seconds) for i in range(count)]


def report(work: str, against: str, ours: float, theirs: float, unit: str = "s") -> None:
    figures = f"{ours:.3g} {unit} | {theirs:.3g} {unit} | {ours / theirs:.3g}"
    print(f"| {work} | {against} | {figures} |", flush=True)


@dataclass(frozen=True)
class Bench:
    program: Path
    folder: Path
    release: Path | None = None

    def simulate(
        self, file: Path, truth: Truth, rows: int, columns: int, signals: int = 0, strength: float = 1
    ) -> None:
        signals = signals or columns // 2
        sizes = [strength * (-1) ** j * (0.5 + j / signals) / math.sqrt(signals) for j in range(signals)]
        command = [str(self.program), "simulate", "--family", truth.family, "--output", str(file)]
        command += ["--rows", str(rows), "--correlation", "0.5", "--seed", "1"]
        command += [f"--intercept={truth.intercept}", f"--extra={truth.extra}", "--link", truth.link]
        zeros = ",0" * (columns - 2 * signals)
        run([*command, "--coefficients=" + ",".join(f"{size},0" for size in sizes) + zeros])

    def data(self, rows: int, columns: int, truth: str = "truncated-normal", signals: int = 0) -> Path:
        file = self.folder / f"{truth.replace(' ', '-')}-{rows}x{columns}.csv"
        if not file.exists():
            family, _, link = truth.partition(" ")
            self.simulate(file, Truth(family, link or "canonical", *TRUTHS[truth]), rows, columns, signals)
        return file

    def fit(
        self, data: Path, family: str = "truncated-normal", *options: str, select: str = "none", threads: int = 1
    ) -> list[str]:
        command = [str(self.program), "fit", str(data), "--response", "Y", "--family", family]
        return [*command, "--select", select, "--threads", str(threads), "--json", *options]


def beside_glmnet(
    data: Path, arguments: list[str], *commands: list[str], rounds: int = 5
) -> tuple[list[float], list[float]]:
    """The least seconds of each command and then of glmnet, which take turns; and glmnet's coefficients."""
    script = ["Rscript", str(ROOT / "bench/glmnet.R"), str(data), *arguments]
    taken = []
    with subprocess.Popen(script, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdin and process.stdout
        for _ in range(rounds):
            print(file=process.stdin, flush=True)
            seconds, *coefficients = map(float, process.stdout.readline().split())
            taken.append([*(run(command).seconds for command in commands), seconds])
    return [min(times) for times in zip(*taken)], coefficients


def glmnet(bench: Bench) -> None:
    for family, truth, link in (
        ("truncated-normal", "truncated-normal", "canonical"),
        ("binomial", "binomial", "canonical"),
        ("poisson", "poisson", "canonical"),
        ("exp-poly:4", "exp-poly:4", "canonical"),
        ("binomial", "binomial", "probit"),
        ("gamma", "truncated-normal", "log"),
        ("truncated-normal", "truncated-normal", "log"),
        ("com-poisson", "poisson", "log"),
        ("exp-poly:4", "exp-poly:4", "log"),
        ("truncated-normal", "truncated-normal identity", "identity"),
        ("gamma", "gamma inverse", "inverse"),
    ):
        command = bench.fit(bench.data(100_000, 50, truth), family, "--link", link)
        (ours, theirs), _ = beside_glmnet(bench.data(100_000, 50), ["binomial"], command)
        work = f"`{family}`" + ("" if link == "canonical" else f", {link} link")
        report(f"{work}, 100,000 × 50", "glmnet's compiled logistic path", ours, theirs)


def misfits(bench: Bench, place: str, cases: list[tuple[str, str, str]]) -> None:
    """Each case is a family, the truth that drew its data, and its link."""
    commands = [bench.fit(bench.data(100_000, 50, truth), family, "--link", link) for family, truth, link in cases]
    *ours, theirs = beside_glmnet(bench.data(100_000, 50), ["binomial"], *commands)[0]
    for (family, _, link), seconds in zip(cases, ours):
        report(f"`{family}`, {link} link, {place}", "glmnet's compiled logistic path", seconds, theirs)


def poles(bench: Bench) -> None:
    """Links that the data were not drawn with, and that press some rows against the end of their range."""
    cases = [
        ("truncated-normal", "truncated-normal", "identity"),
        ("inverse-gaussian", "truncated-normal", "inverse-square"),
        ("lognormal", "truncated-normal", "inverse"),
        ("com-poisson", "poisson", "inverse-square"),
        ("exp-poly:4", "exp-poly:4", "inverse-square"),
    ]
    misfits(bench, "at its pole", cases)


def walls(bench: Bench) -> None:
    """A polynomial family on data of a lower degree, where a far mode makes up its last moment."""
    cases = [("exp-poly:4", "truncated-normal", link) for link in ("canonical", "sqrt", "identity")]
    misfits(bench, "with a far mode", cases)


def lasso(bench: Bench) -> None:
    for family, theirs, data, size in (
        ("binomial", "binomial", bench.data(50_000, 50, "binomial"), "50,000 × 50"),
        ("normal", "gaussian", bench.data(200, 5_000, "normal", signals=5), "200 × 5,000"),
    ):
        command = bench.fit(data, family, "--method", "lasso")
        steps = json.loads(subprocess.check_output(command))["steps"]
        lambdas = ",".join(repr(step["lambda"]) for step in steps)
        empty = [*command, "--lambda", "1000"]
        (ours, reading, seconds), coefficients = beside_glmnet(data, [theirs, lambdas], command, empty)
        # The normal family's natural coefficients are the slopes over the variance.
        variance = -0.5 / steps[-1]["extra"][0] if family == "normal" else 1
        own = [variance * steps[-1]["coefficients"].get(f"X{j + 1}", 0) for j in range(len(coefficients))]
        if math.dist(own, coefficients) > 1e-2 * math.hypot(*own):
            raise RuntimeError(f"the lasso of {family} differs from glmnet's")
        work = f"lasso, `{family}`, {size}, less reading"
        report(work, "glmnet at the same λ", ours - reading, seconds)


def refits(bench: Bench) -> None:
    """A small difference of two least times is mostly noise, so this takes the middle one of many pairs."""
    data = bench.data(100_000, 50)
    pairs = [best(1, bench.fit(data, select="bic"), bench.fit(data)) for _ in range(25)]
    both, path = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[len(pairs) // 2]
    report("BIC's refits, 100,000 × 50", "the path alone", both.seconds - path.seconds, path.seconds)
    pole = (data, "inverse-gaussian", "--link", "inverse-square")
    both, path = best(3, bench.fit(*pole, select="bic"), bench.fit(*pole))
    report("the same for `inverse-gaussian` at its pole", "the path alone", both.seconds - path.seconds, path.seconds)


def release(bench: Bench) -> None:
    if bench.release is not None:
        command = bench.fit(bench.data(5_000, 400))
        ours, theirs = best(2, command, [str(bench.release), *command[1:]])
        report("truncated normal, 5,000 × 400", "helars 0.1.0", ours.seconds, theirs.seconds)


def two_edges(bench: Bench) -> None:
    data = bench.folder / "two-edges.csv"
    command = [str(bench.program), "simulate", "--family", "truncated-normal", "--intercept", "1", "--extra=-0.5"]
    slopes = ",".join(["0.3,-0.2"] * 12 + ["0"] * 26)
    run([*command, "--correlation", "0.5", "--rows", "10000", f"--coefficients={slopes}", "--output", str(data)])
    ours, easy = best(7, bench.fit(data, "exp-poly:4", select="bic"), bench.fit(data, select="bic"))
    report("`exp-poly:4` where two edges meet, 10,000 × 50", "the truncated normal", ours.seconds, easy.seconds)


def reweighting(bench: Bench) -> None:
    command = bench.fit(bench.data(2_000, 50, "exp-poly:4"), "exp-poly:4")
    ours, swept = best(5, command, [*command, "--normalizer", "holonomic"])
    report("`exp-poly:4`, 2,000 × 50, shared nodes", "a sweep for each curve", ours.seconds, swept.seconds)


def closed_form(bench: Bench) -> None:
    command = bench.fit(bench.data(100_000, 20))
    ours, theirs = best(3, command, [*command, "--normalizer", "closed-form"])
    work = "truncated normal, 100,000 × 20"
    report(work, "its closed form", ours.seconds, theirs.seconds)


def quadrature(bench: Bench) -> None:
    data = bench.data(10_000, 10, "exp-poly:4")
    command = bench.fit(data, "exp-poly:4")
    ours, from_file = best(7, command, bench.fit(data, str(ROOT / "bench/exp-poly-4.toml")))
    theirs = run([*command, "--normalizer", "quadrature"])
    report("`exp-poly:4`, 10,000 × 10", "quadrature", ours.seconds, theirs.seconds)
    report("the same from a file", "built in", from_file.seconds, ours.seconds)


def com_poisson(bench: Bench) -> None:
    def command(count: int) -> list[str]:
        data = bench.data(count, 10, "com-poisson")
        fit = [str(bench.program), "fit", str(data), "--response", "Y", "--family", "com-poisson"]
        return [*fit, "--link", "log", "--json", "--threads", "1"]

    ours, large = best(3, command(4_000), command(45_000))
    script = ["Rscript", str(ROOT / "bench/glmmtmb.R"), str(bench.data(4_000, 10, "com-poisson"))]
    seconds, theirs = map(float, subprocess.check_output(script, text=True).split())
    own = json.loads(subprocess.check_output(command(4_000)))["steps"][0]["log_likelihood"]
    if not math.isclose(own, theirs, rel_tol=1e-7):
        raise RuntimeError(f"the log-likelihood is {own}, and that of glmmTMB {theirs}")
    work = "`com-poisson`, log link, 4,000 × 10, with refits"
    report(work, "one fit by glmmTMB", ours.seconds, seconds)
    report("the same on 45,000 rows", "4,000", large.seconds, ours.seconds)


def tabulated(bench: Bench) -> None:
    data = bench.data(100_000, 20)
    ours, derived = best(3, bench.fit(data, "lognormal"), bench.fit(data))
    work = "`lognormal`, tabulated, 100,000 × 20"
    report(work, "truncated normal, derived", ours.seconds, derived.seconds)


def rows(bench: Bench) -> None:
    """Ten small runs make one time, so that both sides are as long exposed to the machine's noise."""
    ten_times = ["sh", "-c", 'for run in $(seq 10); do "$@" || exit; done', "sh"]
    large, small = best(2, bench.fit(bench.data(1_000_000, 50)), [*ten_times, *bench.fit(bench.data(100_000, 50))])
    work = "truncated normal, 1,000,000 × 50"
    report(work, "100,000 × 50", large.seconds, small.seconds / 10)
    report("its memory", "100,000 × 50", large.megabytes, small.megabytes, "MB")
    report("its memory", "its design matrix", large.megabytes, 8 * 50, "MB")


def threads(bench: Bench) -> None:
    commands = [bench.fit(bench.data(100_000, 50), threads=count) for count in (1, 2)]
    one, two, pair = best(20, *commands, ["sh", "-c", '"$@" & "$@"; wait', "sh", *commands[0]])
    if one.digest != two.digest:
        raise RuntimeError("one thread and two print different numbers")
    report("one thread, 100,000 × 50", "two, with equal output", one.seconds, two.seconds)
    report("two such runs in turn", "side by side, which is the machine's limit", 2 * one.seconds, pair.seconds)


def diabetes(bench: Bench) -> None:
    command = [str(bench.program), "fit", str(ROOT / "examples/diabetes.csv"), "--response", "Y"]
    command += ["--family", "truncated-normal", "--plot", str(bench.folder / "diabetes.svg"), "--threads", "1"]
    ours, version = best(30, command, [str(bench.program), "--version"])
    report("the diabetes command", "`helars --version`", ours.seconds, version.seconds)


def wide(bench: Bench) -> None:
    data = bench.data(2_000, 200)
    ours, normal = best(3, bench.fit(data), bench.fit(data, "normal"))
    report("truncated normal, 2,000 × 200", "normal", ours.seconds, normal.seconds)


def wide_lasso(bench: Bench) -> None:
    command = bench.fit(bench.data(200, 20_000, signals=5), "truncated-normal", "--method", "lasso")
    ours, program = best(3, command, [str(bench.program), "--version"])
    reading = run([*command, "--lambda", "1000"])
    report("lasso, 200 × 20,000", "its empty model", ours.seconds, reading.seconds)
    beyond = ours.megabytes - program.megabytes
    report("its memory beyond the program's", "its matrix", beyond, 32, "MB")


def normal(bench: Bench) -> None:
    command = bench.fit(bench.data(100_000, 50), "normal")
    ours, reading = best(5, command, [*command, "--covariates", "X1"])
    report("normal, 100,000 × 50", "one covariate of that file", ours.seconds, reading.seconds)


def packages(bench: Bench) -> None:
    data = bench.data(100_000, 50)
    program, start = best(3, bench.fit(data), [str(bench.program), "--version"])
    built = bench.program.parent
    paths = {**os.environ, "R_LIBS": str(built / "r-library"), "PYTHONPATH": str(built / "python")}
    for name, interpreter, script in ("R", "Rscript", "package.R"), ("Python", "/usr/bin/python3", "package.py"):
        command = [interpreter, str(ROOT / "bench" / script), str(data)]
        outputs = [subprocess.check_output(command, env=paths).split() for _ in range(3)]
        seconds, megabytes = min((float(first), float(second)) for first, second in outputs)
        report(f"from {name}, 100,000 × 50", "the program", seconds, program.seconds)
        report("its memory beyond the data", "the program's", megabytes, program.megabytes - start.megabytes, "MB")


def numbers(values: Iterable[float]) -> str:
    return ",".join(f"{value:.6g}" for value in values)


def chain(count: int, neighbours: float) -> list[float]:
    """The parameters of the products, where only neighbours meet."""
    pairs = [(i, j) for i in range(count) for j in range(i, count)]
    return [-0.5 if i == j else neighbours if j == i + 1 else 0 for i, j in pairs]


def orthant(bench: Bench) -> None:
    products = [value + 0.03 * math.sin(k * k) for k, value in enumerate(chain(12, 0.3))]
    at = numbers([*(math.sin(3 * i) for i in range(12)), *products])
    command = [str(bench.program), "eval", "--family", "truncated-normal", "--dimension", "12"]
    command += [f"--at={at}", "--json"]
    (ours,) = best(3, command)
    own = json.loads(subprocess.check_output(command))
    seconds, theirs = map(float, subprocess.check_output(["Rscript", str(ROOT / "bench/mvtnorm.R"), at]).split())
    if abs(own["log_normalizer"] - theirs) > 1e-3 or own["error_estimate"] > 1e-9 * abs(theirs):
        raise RuntimeError(f"log A is {own['log_normalizer']}, and that of mvtnorm {theirs}")
    work = "the orthant in 12 dimensions, nine digits and all moments"
    report(work, "`pmvnorm`, a million points", ours.seconds, seconds)
    report("the same", "CVODE", ours.seconds, best(3, [*command, "--normalizer", "holonomic"])[0].seconds)


def vectors(bench: Bench) -> None:
    def drawn(family: str, count: int, intercept: list[float], slopes: str, extra: list[float]) -> str:
        file = bench.folder / f"{family}-{count}-by-{len(intercept)}.csv"
        command = [str(bench.program), "simulate", "--family", family, "--rows", str(count)]
        command += ["--dimension", str(len(intercept)), f"--intercept={numbers(intercept)}"]
        run([*command, f"--coefficients={slopes}", f"--extra={numbers(extra)}", "--output", str(file)])
        return str(file)

    slopes = numbers(0.3 * math.sin(7 * j + 2 * i + 1) * (j % 2) for j in range(10) for i in range(3))
    for family, intercept, extra in (
        ("truncated-normal", [0.2, 0, -0.3], chain(3, 0.3)),
        ("fisher-bingham", [3, 1, -2.0], [2, 1, -1, -3, 1.0]),
    ):
        fit = [str(bench.program), "fit", "--response", "Y1,Y2,Y3", "--family", family, "--threads", "2"]
        large, small = (run([*fit, drawn(family, count, intercept, slopes, extra)]) for count in (10_000, 2_000))
        work = f"`{family}`, 3 responses, 10,000 × 10, with refits, two threads"
        report(work, "2,000 rows", large.seconds, small.seconds)
        fit.append(drawn(family, 300, intercept, slopes, extra))
        own, cvode = run(fit), run([*fit, "--normalizer", "holonomic"])
        report("the same on 300 rows", "CVODE", own.seconds, cvode.seconds)
    data = drawn("truncated-normal", 2_000, [-0.5] * 8, numbers([0] * 8), chain(8, 0.3))
    graph = [str(bench.program), "graph", data, "--exclude", "X1", "--threads", "1", "--family"]
    ours, plain = best(3, [*graph, "truncated-normal"], [*graph, "normal"])
    report("a truncated-normal graph on 8 variables", "a normal one", ours.seconds, plain.seconds)


CASES: dict[str, Callable[[Bench], None]] = {
    case.__name__: case
    for case in (
        glmnet, poles, walls, lasso, refits, release, two_edges, reweighting, closed_form, quadrature, com_poisson,
        tabulated, rows, threads, diabetes, wide, wide_lasso, normal, packages, orthant, vectors,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"among {', '.join(CASES)} (default: all)")
    parser.add_argument("--program", type=Path, default=ROOT / "build/helars")
    parser.add_argument("--data", type=Path, help="a folder in which to keep the designs (1.2 GB)")
    parser.add_argument("--release", type=Path, help="the program of version 0.1.0, to compare with")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    cases = arguments.cases or CASES
    for program in arguments.program, arguments.release:
        if program is not None and not shutil.which(program):
            parser.error(f"there is no program {program}")
    if "packages" in cases:
        for package in (arguments.program.parent / library / "helars" for library in ("r-library", "python")):
            if not package.is_dir():
                parser.error(f"the case `packages` needs {package}, which scripts/test builds")

    print("| work | against | its cost | theirs | ratio |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        folder: Path = arguments.data or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in cases:
            CASES[name](Bench(arguments.program, folder, arguments.release))


if __name__ == "__main__":
    main()
