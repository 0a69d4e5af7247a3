"""What an estimator fits where there is no maximum-likelihood estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._calls import NoEstimateWarning, Progress, warn
from ._family import Family
from ._native import NoEstimateError

if TYPE_CHECKING:
    from ._native import _Fit

# Where glmnet ends its path when there are more covariates than rows, as a share of the least
# penalty that keeps them all out.
STAND_IN_PENALTY = 0.01

# The share of each row's weight that is spread over the other classes.
SMOOTHING = 0.01


def stand_in(
    family: Family, arguments: dict[str, Any], progress: Progress, cause: NoEstimateError
) -> _Fit:
    """A fit in place of one that has no estimate. It raises the cause if there is none either."""
    if family._is_vector and family.name != "multinomial":
        raise cause
    try:
        result, instead = (smoothed_fit if family._is_vector else lasso_fit)(arguments, progress)
    except NoEstimateError:
        raise cause from None
    warn([f"{cause}. The coefficients are instead {instead}."], NoEstimateWarning)
    return result


def lasso_fit(arguments: dict[str, Any], progress: Progress) -> tuple[_Fit, str]:
    lasso = {"method": "lasso", "select": "none", "screen": None, "hierarchical": False}
    arguments = {**arguments, **lasso, "bootstrap": 0, "lambda": None}
    knots = _native.fit(arguments, progress)["table"]["lambda"]
    penalty = STAND_IN_PENALTY * knots[0]
    lambdas = np.append(knots[knots > penalty], penalty)
    result = _native.fit({**arguments, "lambda": lambdas}, progress)
    return result, f"the lasso's at lambda = {penalty:.3g}"


def smoothed_fit(arguments: dict[str, Any], progress: Progress) -> tuple[_Fit, str]:
    """Each row is there once for every class, so no class is separated."""
    y = arguments["response"]
    count = int(y.max()) + 1
    classes = np.repeat(np.arange(count, dtype=np.float64), len(y))
    shares = np.where(classes == np.tile(y, count), 1 - SMOOTHING, SMOOTHING / (count - 1))
    weights = np.ones(len(y)) if arguments["weights"] is None else arguments["weights"]
    smoothed = {
        "columns": [
            {**block, "values": np.concatenate([block["values"]] * count)}
            for block in arguments["columns"]
        ],
        "response": classes,
        "weights": shares * np.tile(weights, count),
        # The copies of a row would fall into different folds and resamples.
        "select": "bic" if arguments["select"] == "cv" else arguments["select"],
        "bootstrap": 0,
    }
    instead = f"those with {SMOOTHING:.0%} of each row's weight spread over the other classes"
    return _native.fit({**arguments, **smoothed}, progress), instead
