"""Graphical models."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _native, _plot
from ._calls import Progress, name_rows, progress_line, rows_named, warn
from ._columns import per_row, responses_of
from ._family import for_responses, source_of
from ._selector import bootstrap_table, path_table

if TYPE_CHECKING:
    from ._native import _Fit


@dataclass(frozen=True)
class Graph:
    """The density of the chosen step is proportional to exp(linear'y - y' precision y / 2)."""

    order: list[str]
    """The edges, first to leave first."""
    step: int
    edges: list[str]
    linear: pd.Series
    precision: pd.DataFrame
    path: pd.DataFrame
    bootstrap: pd.DataFrame | None
    _result: _Fit = field(repr=False)

    def plot(self, which: str = "graph", *, ax: Any = None, labels: int = 15) -> Any:
        """Draws the chosen "graph", the "path" or the "criterion". Returns the axes."""
        if which not in ("graph", "path", "criterion"):
            raise _native.InputError('`which` must be "graph", "path" or "criterion"')
        return _plot.draw(self._result, which, ax, labels)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file."""
        Path(path).write_text(self._result["model"], encoding="utf-8")


def graph(
    X: Any,
    family: str = "normal",
    *,
    sample_weight: Any = None,
    keep: Sequence[str] | None = None,
    method: str = "helars",
    select: str = "bic",
    folds: int = 10,
    bootstrap: int = 0,
    random_state: int = 1,
    tolerance: float = 1e-8,
    threads: int = 0,
    verbose: bool | Progress | None = None,
) -> Graph:
    """Ranks the edges among the columns of X, and chooses a graph.

    The family is "normal", or "truncated-normal" for up to 12 columns that are never negative. `keep`
    has edges that never leave, such as "a:b". The other options are those of HelarsRegressor.
    """
    values, nodes = responses_of(X)
    rows = X.index if isinstance(X, pd.DataFrame) else range(len(values))
    arguments = {
        "family": source_of(for_responses(family, len(nodes))),
        "graph": {"keep": keep},
        "response": values,
        "response_name": ",".join(nodes),
        "response_names": nodes,
        "weights": per_row(sample_weight, len(values), "sample_weight"),
        "method": method,
        "select": select,
        "folds": folds,
        "bootstrap": bootstrap,
        "seed": random_state,
        "tolerance": tolerance,
        "threads": threads,
    }
    with rows_named(rows), progress_line(verbose) as progress:
        result = _native.fit(arguments, progress)
    warn(name_rows(message, rows) for message in result["warnings"])
    chosen = result["graph"] or {}
    present = result["present"][1:, result["step"]]
    return Graph(
        order=result["order"],
        step=result["step"],
        edges=[edge for edge, is_in in zip(result["active"], present) if is_in],
        linear=pd.Series(chosen["linear"], nodes),
        precision=pd.DataFrame(chosen["precision"], nodes, nodes),
        path=path_table(result),
        bootstrap=bootstrap_table(result),
        _result=result,
    )
