"""Pictures of a path."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.isotonic import isotonic_regression

from ._family import Array
from ._native import InputError

if TYPE_CHECKING:
    from ._native import _Model


def spread_out(heights: Array, gap: float) -> Array:
    """The nearest heights that keep their order and are a gap apart."""
    order = np.argsort(heights)
    shift = gap * np.arange(len(heights))
    result = np.empty_like(heights)
    result[order] = isotonic_regression(heights[order] - shift) + shift
    return result


def mark_step(model: _Model, place: float, axes: Any) -> None:
    if model["criterion"] != "none":
        axes.axvline(place, color="0.4", linestyle="--", linewidth=1)


def draw(model: _Model, which: str, axes: Any, labels: int) -> Any:
    """Draws the "path", the "criterion" or the "graph", on new axes if there are none."""
    if axes is None:
        from matplotlib import pyplot

        _, axes = pyplot.subplots()
    if which == "path":
        plot_path(model, axes, labels)
    elif which == "criterion":
        plot_criterion(model, axes)
    else:
        plot_graph(model, (model["graph"] or {})["precision"], axes)
    return axes


def plot_graph(model: _Model, precision: Array, axes: Any) -> None:
    """An edge's width is its partial correlation before any truncation. A negative one is dashed."""
    angles = np.linspace(0, 2 * np.pi, len(precision), endpoint=False)
    x, y = np.sin(angles), np.cos(angles)
    for i, j in zip(*np.nonzero(np.triu(precision, 1))):
        strength = -precision[i, j] / np.sqrt(precision[i, i] * precision[j, j])
        style = "-" if strength > 0 else "--"
        axes.plot(x[[i, j]], y[[i, j]], style, color="C0", linewidth=1 + 6 * abs(strength))
    axes.plot(x, y, "o", color="0.2")
    for name, across, up in zip(model["responses"], 1.15 * x, 1.15 * y):
        axes.text(across, up, name.replace("$", r"\$"), ha="center", va="center")
    axes.set(aspect=1, xlim=(-1.4, 1.4), ylim=(-1.3, 1.3))
    axes.set_axis_off()


def plot_path(model: _Model, axes: Any, labels: int) -> None:
    names = model["active"]
    if not names:
        raise InputError("no step has a covariate, so there is no path to draw")
    values = model["curves"]
    is_lasso = model["method"] == "lasso"
    across = np.abs(values).sum(axis=0) if is_lasso else model["table"]["divergence"]
    places: dict[str, float] = dict(zip(model["covariates"], model["places"]))
    ranked = sorted(range(len(names)), key=lambda j: -places[names[j]])
    axes.axhline(0, color="0.8", linewidth=1)
    lines = [axes.plot(across, values[j], label=names[j])[0] for j in ranked]
    mark_step(model, across[model["step"]], axes)
    axes.set_xlabel("Sum of their sizes" if is_lasso else "Divergence from the empty model")
    is_length = len(model["linked"]) > 1 and model["graph"] is None
    axes.set_ylabel("Standardised coefficient" + ("s, by their length" if is_length else ""))

    end = -1 if is_lasso else 0
    left, right = axes.get_xlim()
    axes.set_xlim(left, right + 0.15 * (right - left))
    heights = spread_out(values[ranked[:labels], end], 0.04 * np.ptp(axes.get_ylim()))
    for line, height in zip(lines, heights):
        text = " " + line.get_label().replace("$", r"\$")
        axes.text(across[end], height, text, color=line.get_color(), va="center", size="small")


def plot_criterion(model: _Model, axes: Any) -> None:
    criterion, table = model["criterion"], model["table"]
    if criterion == "none":
        raise InputError('the fit has no criterion; set `select` to another than "none"')
    errors = table["cv_error"] if criterion == "cv" else None
    axes.errorbar(np.arange(len(table[criterion])), table[criterion], errors, marker="o")
    mark_step(model, model["step"], axes)
    axes.set_xlabel("Step")
    bic = "Extended BIC" if model["extended_bic"] else "BIC"
    axes.set_ylabel({"aic": "AIC", "bic": bic, "cv": "Held-out log-likelihood per row"}[criterion])
