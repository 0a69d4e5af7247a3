"""The library's warnings, errors and progress, as Python's own."""

import inspect
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from sklearn.exceptions import ConvergenceWarning

from ._native import Error

Progress: TypeAlias = Callable[[str, float], object]


class HelarsWarning(UserWarning):
    """Something about a result that its user should know."""


class NoEstimateWarning(HelarsWarning, ConvergenceWarning):
    """No maximum-likelihood estimate exists, so a penalised one stands in for it."""


def name_rows(message: str, rows: Sequence[object]) -> str:
    """Puts the user's label in place of each row's number from 1."""

    def label(match: re.Match[str]) -> str:
        place = int(match[1]) - 1
        return f"row {rows[place]}" if 0 <= place < len(rows) else match[0]

    return re.sub(r"\brow (\d+)", label, message)


def warn(messages: Iterable[str], category: type[Warning] = HelarsWarning) -> None:
    """Warns at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)


@contextmanager
def rows_named(rows: Sequence[object]) -> Iterator[None]:
    try:
        yield
    except Error as error:
        error.args = (name_rows(str(error), rows),)
        raise


@contextmanager
def progress_line(verbose: bool | Progress | None) -> Iterator[Progress]:
    """Unasked, the line appears only for a person, and only once the work has taken a second."""
    if callable(verbose):
        yield verbose
        return
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    start = time.monotonic() + (verbose is None)
    width = 30
    shown = False

    def show(stage: str, fraction: float) -> None:
        nonlocal shown
        if (watched if verbose is None else verbose) and time.monotonic() >= start:
            shown = True
            text = f"{stage}: {int(100 * fraction)}%"
            print(f"\r{text:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
