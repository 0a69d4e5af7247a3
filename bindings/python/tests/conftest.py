import json
import os
import subprocess
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

matplotlib.use("Agg")


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[3]


@pytest.fixture
def diabetes(root):
    table = pd.read_csv(root / "examples/diabetes.csv")
    return table.drop(columns="Y"), table["Y"]


@pytest.fixture
def program():
    def run(*arguments):
        command = [os.environ["HELARS_PROGRAM"], *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    return run


@pytest.fixture
def program_fit(program, root):
    def fit(file, response, *options):
        data = root / "examples" / file
        return json.loads(program("fit", data, "--response", response, *options, "--json"))

    return fit
