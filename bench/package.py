"""Prints what package.R does, for the Python package."""

import re
import sys
import time
from pathlib import Path

import helars
import pandas as pd


def megabytes(key: str) -> float:
    return float(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 977


X = pd.read_csv(sys.argv[1])
y = X.pop("Y")
Path("/proc/self/clear_refs").write_text("5")
before, start = megabytes("VmRSS"), time.perf_counter()
helars.HelarsRegressor("truncated-normal", select="none", threads=1).fit(X, y)
print(time.perf_counter() - start, megabytes("VmHWM") - before)
