"""The compiled module. Each function takes its arguments as a dictionary, and releases the lock.

A `family` is a dictionary of a `name` and a `definition`, the text of a family file, which is empty
for a built-in one, and perhaps a `dimension`. Without a definition the name may be a path.
`columns` is a list of blocks, each with `names` and `values`, and for a factor `levels`.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[np.float64]
_Arguments: TypeAlias = dict[str, Any]
_Progress: TypeAlias = Callable[[str, float], object] | None

version: str

class Error(Exception): ...
class InputError(Error, ValueError): ...
class NoEstimateError(Error, ValueError): ...
class AccuracyError(Error, ArithmeticError): ...

class _Source(TypedDict):
    name: str
    definition: str

class _Traits(_Source):
    dimension: int
    vector: bool
    categorical: bool
    directional: bool
    statistics: list[str]
    support: _Array
    discrete: bool
    warnings: list[str]

class _Moments(TypedDict):
    log_normalizer: float
    mean: _Array
    covariance: _Array
    error_estimate: float

class _Readings(TypedDict):
    name: list[str]
    estimate: _Array
    error: _Array

class _Refit(TypedDict):
    on_boundary: bool
    shape: _Readings
    latent: _Readings
    covariance: _Array  # A model file does not keep it.

class _Bootstrap(TypedDict):
    table: dict[str, Any]
    rank_shares: _Array
    same_model: float
    used: int
    failed: int
    failures: list[str]

class _Model(TypedDict):
    model: str  # The text of the model file.
    family: _Source
    linked: list[str]  # The statistics that meet the covariates,
    extra: list[str]  # and the others.
    responses: list[str]  # If there are several, or the classes.
    graph: dict[str, _Array] | None
    link: str
    method: str
    response: str
    response_levels: list[str]
    response_is_mean: bool
    weights: str
    offset: str
    rows_used: int
    covariates: list[str]
    places: _Array  # Of each covariate's candidate in the order.
    sources: dict[str, list[str]]  # The columns behind each indicator and product.
    kept: list[str]
    dropped: list[str]
    order: list[str]
    table: dict[str, Any]
    criterion: str
    extended_bic: bool
    on_grid: bool
    step: int
    one_standard_error_step: int | None
    error_estimate: float
    warnings: list[str]
    active: list[str]  # The covariates that some step has.
    curves: _Array  # Their standardised coefficients, or the lengths of those, at each step.
    # These have a column for each step. The rows are the intercept and `active`, each for every
    # linked statistic, and then the extra parameters.
    estimates: _Array
    refits: _Array
    errors: _Array
    present: _Array
    details: list[_Refit | None]

class _Fit(_Model):
    all_covariates: list[str]
    bootstrap: _Bootstrap | None

class _Predictions(TypedDict):
    values: _Array
    warnings: list[str]

class _System(TypedDict):
    system: str
    values: dict[str, str]

def fit(arguments: _Arguments, progress: _Progress = None) -> _Fit: ...
def read(arguments: _Arguments, progress: _Progress = None) -> _Model: ...
def predict(arguments: _Arguments, progress: _Progress = None) -> _Predictions: ...
def families(arguments: _Arguments, progress: _Progress = None) -> dict[str, list[str]]: ...
def define(arguments: _Arguments, progress: _Progress = None) -> _Source: ...
def family(arguments: _Arguments, progress: _Progress = None) -> _Traits: ...
def moments(arguments: _Arguments, progress: _Progress = None) -> _Moments: ...
def distribution(arguments: _Arguments, progress: _Progress = None) -> dict[str, _Array]: ...
def vector_distribution(arguments: _Arguments, progress: _Progress = None) -> dict[str, _Array]: ...
def derive(arguments: _Arguments, progress: _Progress = None) -> _System: ...
