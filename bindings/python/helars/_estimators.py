"""The estimators for scikit-learn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from ._calls import Progress
from ._columns import has_several_columns, per_row
from ._family import Array, FamilyLike, for_responses
from ._native import InputError, NoEstimateError
from ._selector import SHARED_HELP, Selector


def target(y: Any) -> Any:
    if y is None:
        raise InputError("helars requires y to be passed, but the target y is None")
    return column_or_1d(y, warn=True)


class HelarsRegressor(RegressorMixin, Selector):
    __doc__ = f"""Ranks the columns of a regression, chooses a model, and predicts its mean.
    {SHARED_HELP}"""

    def fit(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> HelarsRegressor:
        """X is an array or a data frame, whose text and categories are factors.

        A weight is how many times its row counts. For proportions it is the trials, and for Poisson
        rates the exposure. The offset adds to the linear predictor. Several columns in y are a
        vector response.
        """
        response = y if has_several_columns(y) else target(y)
        self._fit(X, response, getattr(y, "name", None), sample_weight, offset, [], self.family)
        return self

    def predict(
        self,
        X: Any,
        kind: str = "mean",
        *,
        y: Any = None,
        sample_weight: Any = None,
        offset: Any = None,
        step: int | None = None,
        shrunken: bool = False,
    ) -> Array:
        """The "mean", "variance", "quantile:P", "latent-mean" or "linear-predictor" of each row.

        "cdf" and "log-density" are at `y`, and for proportions or rates need `sample_weight`. It
        uses the refit of the chosen step, or of `step`, or with `shrunken` the path's own estimate.
        """
        return self._predict(X, kind, offset, step, shrunken, y=y, sample_weight=sample_weight)

    def sample(self, X: Any, *, offset: Any = None, random_state: Any = None) -> Array:
        """A random response for each row."""
        seed = check_random_state(random_state).randint(2**31)
        return self._predict(X, "draw", offset, None, False, seed=seed)


class HelarsClassifier(ClassifierMixin, Selector):
    __doc__ = f"""Ranks the columns of a classification, chooses a model, and predicts classes.

    `classes_` holds the labels. For two, `coef_` has one row, for the second. For more, the family
    "binomial" becomes "multinomial", and `coef_` has a row for each, of which the first is 0.
    {SHARED_HELP}"""

    def __init__(
        self,
        family: FamilyLike = "binomial",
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
        super().__init__(
            family,
            link=link,
            method=method,
            select=select,
            keep=keep,
            groups=groups,
            interactions=interactions,
            whole_factors=whole_factors,
            hierarchical=hierarchical,
            lambdas=lambdas,
            screen=screen,
            folds=folds,
            bootstrap=bootstrap,
            random_state=random_state,
            on_no_estimate=on_no_estimate,
            normalizer=normalizer,
            tolerance=tolerance,
            threads=threads,
            verbose=verbose,
        )

    def fit(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> HelarsClassifier:
        """X is an array or a data frame, whose text and categories are factors.

        A weight is how many times its row counts. The offset adds to the linear predictor.
        """
        labels = target(y)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        weights = per_row(sample_weight, len(labels), "sample_weight")
        seen = np.unique(codes if weights is None else codes[weights != 0])
        if len(seen) == 1:
            raise NoEstimateError("y has only 1 class in the rows that count")
        family = "multinomial" if len(seen) > 2 and self.family == "binomial" else self.family
        if len(seen) > 2 and for_responses(family, 1).name != "multinomial":
            raise InputError(f'y has {len(seen)} classes, which need the family "multinomial"')
        levels = [str(label) for label in classes[seen]]
        response = np.searchsorted(seen, codes).clip(max=len(seen) - 1).astype(float)
        self._fit(X, response, getattr(y, "name", None), sample_weight, offset, levels, family)
        self.classes_, self._seen = classes, seen
        coefficients, intercepts = np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)
        if len(classes) == 2:
            self.coef_, self.intercept_ = coefficients, intercepts
            return self
        # A class that no row with a weight has is impossible.
        self.coef_ = np.zeros((len(classes), coefficients.shape[1]))
        self.intercept_ = np.full(len(classes), -np.inf)
        self.coef_[seen[1:]] = coefficients
        self.intercept_[seen] = [0, *intercepts]
        return self

    def decision_function(self, X: Any, *, offset: Any = None, step: int | None = None) -> Array:
        """The log odds of the second of two classes, or the log-probability of each of more."""
        logarithms = self.predict_log_proba(X, offset=offset, step=step)
        if len(self.classes_) > 2:
            return logarithms
        return np.asarray(logarithms[:, 1] - logarithms[:, 0])

    def predict_log_proba(self, X: Any, *, offset: Any = None, step: int | None = None) -> Array:
        """The logarithm of each class's probability."""
        step = self._step(step)
        columns = [
            self._predict(X, "log-density", offset, step, False, y=float(code))
            for code in range(len(self._seen))
        ]
        logarithms = np.full((len(columns[0]), len(self.classes_)), -np.inf)
        logarithms[:, self._seen] = np.column_stack(columns)
        return logarithms

    def predict_proba(self, X: Any, *, offset: Any = None, step: int | None = None) -> Array:
        """The probability of each class."""
        return np.exp(self.predict_log_proba(X, offset=offset, step=step))

    def predict(self, X: Any, *, offset: Any = None, step: int | None = None) -> Any:
        """The most probable class."""
        best = self.predict_log_proba(X, offset=offset, step=step).argmax(axis=1)
        return self.classes_[best]
