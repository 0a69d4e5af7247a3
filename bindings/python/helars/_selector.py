"""What the regressor and the classifier share."""

from __future__ import annotations

import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from . import _native, _plot
from ._calls import Progress, name_rows, progress_line, rows_named, warn
from ._columns import (
    Columns,
    has_names,
    has_several_columns,
    is_categorical,
    per_row,
    read_columns,
    responses_of,
)
from ._family import Array, FamilyLike, for_responses, source_of
from ._native import InputError, NoEstimateError
from ._stand_ins import stand_in

if TYPE_CHECKING:
    from ._native import _Fit

SHARED_HELP = """
    Parameters
    ----------
    family : a name that `families()` lists, the path of a family file, or a `Family`.
    link : a link on the mean, such as "identity", "log" or "probit". Without one the coefficients
        are those of the natural parameter: for "normal", the slopes over the variance.
    method : "helars", "lasso", "backward" or "dglars".
    select : "bic", "aic", "cv", or "none" for the path alone and its fullest model.
    keep : columns that never leave, by name or number.
    groups : a dictionary of columns that leave together, such as {"size": ["length", "width"]}.
    interactions : "all", or pairs of columns such as [("age", "sex")] or ["age:sex"].
    whole_factors : whether the levels of a categorical column leave together.
    hierarchical : whether main effects stay until their interactions have left.
    lambdas : decreasing values at which to solve the lasso, in place of its knots.
    screen : if given, the lasso picks so many candidates, and the path ranks those.
    folds : the number of folds of "cv".
    bootstrap : the number of resamples on which to redo the ranking and the choice.
    random_state : the seed of the folds and the resamples, or a generator to draw it from.
    on_no_estimate : what to do about separation, a perfect fit or too few rows. "lasso" gives a
        NoEstimateWarning and the lasso's estimate at 1/100 of its greatest penalty, and "raise" a
        NoEstimateError. Three or more classes have no lasso, so 1% of each row's weight goes to the
        other classes instead. A constant response, and any other vector family, always raises.
    normalizer : "holonomic", "closed-form" or "quadrature", in place of the family's own route.
    tolerance : the accuracy to aim at.
    threads : the number of threads, or 0 for all cores. The result does not depend on it.
    verbose : whether to show progress, or a function of the stage and the fraction done. By
        default it is shown at a terminal or in a notebook once a fit has taken a second.

    Attributes
    ----------
    order_ : the numbers of the columns, first to leave first. Kept ones are not among them.
    step_ : the chosen step. Step 0 is the full model, or for the lasso the empty one.
    covariates_ : the columns' names, with an indicator for each level after a categorical column's
        first, and then the products of the interactions.
    coef_, intercept_, extra_ : the refit of the chosen step, with 0 for a covariate that is out.
        `extra_` holds the natural parameters that are common to all rows. For a vector family,
        `coef_` has a row for each linked statistic.
    covariance_ : of the parameters that the refit has, or None without a refit.
    path_ : a data frame with a row for each step.
    coef_path_ : a data frame of the path's own, shrunken coefficients.
    bootstrap_ : a data frame of each candidate's ranks and how often it was chosen, or None. Its
        `attrs` count the resamples that were used and that failed.
    error_estimate_ : a bound on the error of the standardised coefficients of the path, relative
        to the largest.
    family_ : the `Family`.
"""


def response_of(y: Any, count: int) -> tuple[Array | None, list[str]]:
    """One response or several, and the names of several."""
    return responses_of(y, count) if has_several_columns(y) else (per_row(y, count, "y"), [])


def path_table(result: _Fit) -> pd.DataFrame:
    steps = pd.RangeIndex(len(result["details"]), name="step")
    return pd.DataFrame(result["table"], steps).astype({"size": int, "on_boundary": bool})


def bootstrap_table(result: _Fit) -> pd.DataFrame | None:
    if (bootstrap := result["bootstrap"]) is None:
        return None
    table = pd.DataFrame(bootstrap["table"]).set_index("candidate")
    table.attrs = {key: own for key, own in bootstrap.items() if key != "table"}
    return table


class Selector(SelectorMixin, BaseEstimator):
    def __init__(
        self,
        family: FamilyLike = "normal",
        *,
        link: str | None = None,
        method: str = "helars",
        select: str = "bic",
        keep: Sequence[str | int] | None = None,
        groups: Mapping[str, Sequence[str | int]] | None = None,
        interactions: Sequence[str | Sequence[str | int]] | None = None,
        whole_factors: bool = True,
        hierarchical: bool = False,
        lambdas: Sequence[float] | None = None,
        screen: int | None = None,
        folds: int = 10,
        bootstrap: int = 0,
        random_state: int | np.random.RandomState | None = 1,
        on_no_estimate: str = "lasso",
        normalizer: str | None = None,
        tolerance: float = 1e-8,
        threads: int = 0,
        verbose: bool | Progress | None = None,
    ) -> None:
        self.family = family
        self.link = link
        self.method = method
        self.select = select
        self.keep = keep
        self.groups = groups
        self.interactions = interactions
        self.whole_factors = whole_factors
        self.hierarchical = hierarchical
        self.lambdas = lambdas
        self.screen = screen
        self.folds = folds
        self.bootstrap = bootstrap
        self.random_state = random_state
        self.on_no_estimate = on_no_estimate
        self.normalizer = normalizer
        self.tolerance = tolerance
        self.threads = threads
        self.verbose = verbose

    def _fit(
        self,
        X: Any,
        y: Any,
        name: object,
        sample_weight: Any,
        offset: Any,
        levels: list[str],
        family: FamilyLike,
    ) -> None:
        if self.on_no_estimate not in ("lasso", "raise"):
            raise InputError('`on_no_estimate` must be "lasso" or "raise"')
        columns = read_columns(X)
        count = len(columns.rows)
        if count == 1:
            raise NoEstimateError("too few rows: X has 1 sample")
        response, responses = response_of(y, count)
        family = for_responses(family, max(1, len(responses)))
        arguments = {
            **self._options(columns),
            "family": source_of(family),
            "columns": columns.blocks,
            "response": response,
            "response_name": name if isinstance(name, str) else ",".join(responses) or "y",
            "response_names": responses,
            "weights": per_row(sample_weight, count, "sample_weight"),
            "offset": per_row(offset, count, "offset"),
            "coding": {
                "response_levels": levels,
                "weights": None if sample_weight is None else "sample_weight",
                "offset": None if offset is None else "offset",
            },
        }
        with rows_named(columns.rows), progress_line(self.verbose) as progress:
            try:
                result = _native.fit(arguments, progress)
            except NoEstimateError as error:
                if self.on_no_estimate == "raise":
                    raise
                result = stand_in(family, arguments, progress, error)
        warn(name_rows(message, columns.rows) for message in result["warnings"])
        self._names = columns.names
        self.n_features_in_ = len(columns.names)
        self.__dict__.pop("feature_names_in_", None)
        if has_names(X):
            self.feature_names_in_ = np.array(columns.names, dtype=object)
        self.family_ = family
        self._keep_result(result)

    def _options(self, columns: Columns) -> dict[str, Any]:
        interactions = [self.interactions] if isinstance(self.interactions, str) else self.interactions
        if self.hierarchical and not interactions:
            raise InputError("`hierarchical` has no effect without `interactions`")
        seed = self.random_state
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31)
        unchanged = "link method select screen folds bootstrap normalizer tolerance threads"
        return {
            **{name: getattr(self, name) for name in unchanged.split()},
            "whole_factors": bool(self.whole_factors),
            "hierarchical": bool(self.hierarchical),
            "seed": seed,
            "lambda": None if self.lambdas is None else np.array(self.lambdas, float, ndmin=1),
            "keep": columns.names_of(self.keep, "keep"),
            "groups": [
                {"name": str(name), "covariates": columns.names_of(members, "groups")}
                for name, members in (self.groups or {}).items()
            ],
            "interactions": [
                ":".join(columns.names_of(pair, "interactions")) for pair in interactions or []
            ],
        }

    def _keep_result(self, result: _Fit) -> None:
        self._result = result
        self.step_ = step = result["step"]
        self.covariates_ = np.array(result["all_covariates"], dtype=object)
        self.error_estimate_ = result["error_estimate"]
        self.path_ = path_table(result)
        linked = result["linked"]
        active = slice(len(linked), len(linked) * (1 + len(result["active"])))
        heads: Any = result["active"]
        if self.family_._is_vector:
            heads = pd.MultiIndex.from_product([heads, linked], names=["covariate", "statistic"])
        self.coef_path_ = pd.DataFrame(result["estimates"][active].T, self.path_.index, heads)

        refit = result["details"][step]
        estimate = (result["estimates"] if refit is None else result["refits"])[:, step]
        rows = pd.DataFrame(estimate[active].reshape(-1, len(linked)), result["active"])
        coefficients = rows.reindex(self.covariates_, fill_value=0.0).to_numpy().T
        is_vector = self.family_._is_vector
        self.intercept_: Any = estimate[:len(linked)].copy() if is_vector else float(estimate[0])
        self.coef_: Array = coefficients if is_vector else coefficients[0]
        self.extra_ = estimate[active.stop:].copy()
        names = self._parameter_names(step)
        self.covariance_ = refit and pd.DataFrame(refit["covariance"], names, names)

        # A column stands where the last of its own covariates leaves.
        numbers_of = {name: j for j, name in enumerate(self._names)}
        places: dict[int, float] = {}
        for covariate, place in zip(result["covariates"], result["places"]):
            sources = result["sources"].get(covariate, [covariate])
            if len(sources) == 1:
                column = numbers_of[sources[0]]
                places[column] = max(place, places.get(column, -1))
        ranked = [j for j, place in places.items() if 0 <= place < len(result["order"])]
        self.order_ = np.array(sorted(ranked, key=places.__getitem__), dtype=np.intp)

        self.bootstrap_ = bootstrap_table(result)

    def _parameter_names(self, step: int) -> list[str]:
        names = ["(intercept)", *self._result["active"]]
        if self.family_._is_vector:
            names = [f"{name}: {own}" for name in names for own in self._result["linked"]]
        names += [f"({statistic})" for statistic in self._result["extra"]]
        return [name for name, present in zip(names, self._result["present"][:, step]) if present]

    def _step(self, step: int | None) -> int:
        check_is_fitted(self)
        if step is not None and step not in self.path_.index:
            raise InputError(f"`step` must be a whole number from 0 to {len(self.path_) - 1}")
        return self.step_ if step is None else int(step)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        result = self._result
        linked = len(result["linked"])
        present = result["present"][linked::linked, self.step_]
        chosen = [name for name, is_in in zip(result["active"], present) if is_in]
        used = {column for name in chosen for column in result["sources"].get(name, [name])}
        return np.array([name in used for name in self._names])

    def _check_names(self, X: Any) -> None:
        if has_names(X) and hasattr(self, "feature_names_in_") and list(X.columns) != self._names:
            raise InputError(
                "The feature names should match those that were passed during fit, in their order. "
                f"X has {list(X.columns)}, and the fit had {self._names}."
            )

    def _predict(
        self, X: Any, kind: str, offset: Any, step: int | None, shrunken: bool, **scored: Any
    ) -> Array:
        step = self._step(step)
        self._check_names(X)
        columns = read_columns(X, self._names)
        count = len(columns.rows)
        if self._result["offset"] and offset is None:
            raise InputError("the fit had an offset, so give `offset` for these rows too")
        arguments = {
            "model": self._result["model"],
            "columns": columns.blocks,
            "rows": count,
            "offset": per_row(offset, count, "offset"),
            "response": response_of(scored.get("y"), count)[0],
            "sizes": per_row(scored.get("sample_weight"), count, "sample_weight"),
            "types": kind,
            "step": step,
            # Without any refit, the fit's own step is what `coef_` holds.
            "shrunken": bool(shrunken) or (step == self.step_ and self.covariance_ is None),
            "threads": self.threads,
            "seed": scored.get("seed", 1),
        }
        with rows_named(columns.rows):
            predictions = _native.predict(arguments)
        warn(name_rows(message, columns.rows) for message in predictions["warnings"])
        values = predictions["values"]
        return values[:, 0] if values.shape[1] == 1 else values

    def transform(self, X: Any) -> Any:
        """The columns that the chosen model uses. A data frame with categories stays one."""
        if isinstance(X, pd.DataFrame) and any(is_categorical(column) for _, column in X.items()):
            support = self.get_support()
            self._check_names(X)
            return X.loc[:, support]
        return super().transform(X)

    def summary(self, step: int | None = None) -> pd.DataFrame:
        """The refit of a step, with standard errors that ignore the selection.

        Below the parameters stands the family's shape or dispersion, if it has one.
        """
        step = self._step(step)
        refit = self._result["details"][step]
        if refit is None:
            raise InputError(f"step {step} has no refit, and so no standard errors")
        present = self._result["present"][:, step] == 1
        shape = refit["shape"]
        columns = {
            "estimate": [*self._result["refits"][present, step], *shape["estimate"]],
            "standard_error": [*self._result["errors"][present, step], *shape["error"]],
        }
        return pd.DataFrame(columns, [*self._parameter_names(step), *shape["name"]])

    def plot(self, which: str = "path", *, ax: Any = None, labels: int = 15) -> Any:
        """Draws the "path", with names on so many curves, or the "criterion". Returns the axes."""
        check_is_fitted(self)
        if which not in ("path", "criterion"):
            raise InputError('`which` must be "path" or "criterion"')
        return _plot.draw(self._result, which, ax, labels)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file, which the program and the R package read."""
        check_is_fitted(self)
        Path(path).write_text(self._result["model"], encoding="utf-8")
