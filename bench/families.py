#!/usr/bin/env python3
"""Times the families with a link on data drawn from each, 100,000 × 50, against glmnet's logistic path.

The method is that of speed.py, but the signal is half as strong, so that every mean stays in its family's range.
"""

import argparse
import tempfile
from pathlib import Path

from speed import ROOT, Bench, Truth, beside_glmnet, report

# The link, the intercept and any extra parameters. A family known by its ideal gets the data of its twin.
TRUTHS = """
    normal log 1 -0.5
    truncated-normal log 0 -0.5
    truncated-normal-ideal log 0 -0.5
    exp-poly:3 log 0 0.3,-0.1
    exp-poly:4 log 0 -0.4,0.3,-0.08
    exp-poly:6 log 0 -0.4,0.3,-0.08,0.05,-0.02
    exp-poly-real:4 identity 0 -0.4,0.1,-0.08
    exp-poly-real:6 identity 0 -0.4,0.1,-0.08,0.01,-0.005
    weighted-truncated-normal:0.5 log 0 -0.5
    binomial cloglog 0
    poisson sqrt 3
    gamma log 0 2
    lognormal log 0 -2
    inverse-gaussian log 0 -2
    beta logit 0 8
    com-poisson log 1 -1.5
    negative-binomial:2 log 1
    asymmetric-laplace identity 0 -1
    bessel-count log 1
    bessel-count-ideal log 1
    beta-prime log 0 -9
    binomial-counts log 0
    borel log 2.5
    continuous-bernoulli logit 0
    continuous-bernoulli-ideal logit 0
    discrete-normal identity 0 -0.3
    generalized-gamma log 0 2
    generalized-inverse-gaussian log 0 -1,0.5
    generalized-logistic identity 0 -4
    geometric log 1
    halphen log 0 -2
    halphen-ideal log 0 -2
    hyper-poisson log 1
    hyperbolic identity 0 -2
    hyperbolic-secant identity 0
    inverse-gamma log 0 -5
    kumaraswamy logit 0
    log-gamma identity 0 -1
    logarithmic log 2.5
    logit-normal logit 0 -1
    lomax log 0
    maxwell log 0
    modified-half-normal log 0 2,-0.5
    nakagami log 0 3
    noncentral-hypergeometric log -1
    pareto log 2.5
    pearson-iv identity 0 -3
    rayleigh log 0
    weibull log 0
    zero-truncated-poisson log 2.5
"""
TOGETHER = 5


def argument_for(name: str) -> str:
    file = ROOT / "examples/families" / f"{name}.toml"
    return str(file) if file.exists() else name


def time_together(bench: Bench, lines: list[str]) -> None:
    """A few families take turns with glmnet, so that all meet the same load of the machine."""
    commands = {}
    for place, (name, link, *parameters) in enumerate(map(str.split, lines)):
        data = bench.folder / f"own-{place}.csv"
        truth = Truth(argument_for(name.removesuffix("-ideal")), link, *parameters)
        bench.simulate(data, truth, rows=100_000, columns=50, strength=0.5)
        commands[f"`{name}`, {link} link"] = bench.fit(data, argument_for(name), "--link", link)
    *ours, theirs = beside_glmnet(bench.data(100_000, 50), ["binomial"], *commands.values(), rounds=2)[0]
    for work, seconds in zip(commands, ours):
        report(work, "glmnet's compiled logistic path", seconds, theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build/helars")
    program = parser.parse_args().program
    lines = TRUTHS.strip().splitlines()
    with tempfile.TemporaryDirectory() as scratch:
        for first in range(0, len(lines), TOGETHER):
            time_together(Bench(program, Path(scratch)), lines[first:first + TOGETHER])


if __name__ == "__main__":
    main()
